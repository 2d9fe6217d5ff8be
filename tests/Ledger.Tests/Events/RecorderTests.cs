using PolicyGate.Engine.Decisions;
using PolicyGate.Formats.Findings;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Ledger.Tests.Harness;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Events;

public sealed class RecorderTests : IDisposable
{
    private readonly Folder _folder = new();
    private readonly World _world = new World().Set("protect.0.actions", "[deploy:delete]");

    public RecorderTests()
    {
        _world.Grant();
        _world.Grant(action: "deploy:delete");
        _world.Rule("privileged", NoPrivileged);
        _world.Waiver(resource: "k8s://eu/open");
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Without_a_receipt_authority_is_refused_and_teardown_goes_on()
    {
        Assert.Equal(Codes.LedgerUnavailable, Unwritable(Create(Deployment())).Verdict());
        Assert.Equal(Codes.LedgerUnavailable, Unwritable(Create(Privileged(), space: "open")).Verdict());
        Assert.Equal(Codes.NoGrant, Unwritable(Create(Deployment(), "bob")).Verdict());
        Assert.Empty(Unwritable(Create(Deployment(), space: "open")).Findings);
        Assert.All(
            [Requests.Delete(Deployment()), Requests.Scale(3, 0)],
            request => Assert.Equal(Severity.Warning, Unwritable(request).Findings.Single().Severity)
        );
    }

    [Fact]
    public void The_admin_or_a_policy_that_only_warns_turns_the_denial_into_a_warning()
    {
        Assert.Equal(Severity.Warning, Unwritable(Create(Deployment()), admit: true).Findings.Single().Severity);
        _world.Set("enforcement", "Warn");
        Assert.Equal(Severity.Warning, Unwritable(Create(Deployment())).Findings.Single().Severity);
    }

    [Fact]
    public async Task A_decision_is_written_or_counted_and_otherwise_left_alone()
    {
        using (var spool = _folder.Open())
        {
            foreach (
                var (content, expected) in new[]
                {
                    (Deployment(), Recording.Written),
                    (Yaml("{kind: Service, apiVersion: v1, metadata: {name: s}}"), Recording.Counted),
                }
            )
            {
                var decision = _world.Create(content);
                Assert.Equal(
                    (decision, expected),
                    new Recorder(spool).Record(_world.Snapshot, PolicyDigest, Create(content), decision, Start)
                );
            }
        }

        Assert.Equal(1, await _folder.Ledger.Intact());
    }

    [Fact]
    public async Task A_documents_events_link_up_across_a_restart()
    {
        var (rule, grant) = (_world.Documents[2], _world.Documents[0]);
        foreach (
            var documents in new JsonObject[][]
            {
                [rule, grant],
                [rule.With("status.seen", true), grant],
                [rule.With("spec.waivable", false)],
                [rule, grant],
            }
        )
        {
            using var spool = _folder.Open();
            var trail = await DocumentHistory.ResumeAsync(spool, "eu", _folder.Ledger, Cancel);
            Assert.Null(trail.Record(documents.Select(document => document.ToElement()), PolicyDigest, Start));
        }

        var events = await _folder.Ledger.MatchingAsync(new(), Cancel).ToListAsync(Cancel);
        Assert.Equal(
            "added added replaced removed replaced added",
            string.Join(' ', events.Select(entry => entry.Type.Split('.')[1]))
        );
        Assert.Equal(events[0].Hash, events[2].Json.At("attachmentBinding").Text("prior_binding_hash"));
        Assert.Equal(
            (events[1].Hash, World.RefOf(grant).ToString()),
            (events[3].Json.Text("priorAttachmentBindingHash"), events[3].GrantRef)
        );
    }

    private Decision Unwritable(Request request, bool admit = false)
    {
        using var spool = _folder.Open(capacity: 1);
        var (decision, recording) = new Recorder(spool, admit).Record(
            _world.Snapshot,
            PolicyDigest,
            request,
            _world.Decide(request),
            Start
        );
        Assert.Equal(Recording.Failed, recording);
        return decision;
    }
}
