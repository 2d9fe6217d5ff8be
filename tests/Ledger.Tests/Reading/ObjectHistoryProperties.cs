using CsCheck;
using PolicyGate.Engine.Decisions;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Tests.Harness;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Reading;

public class ObjectHistoryProperties
{
    private static readonly string[] Users = ["alice", "bob", "carol", "dave"];

    private enum Step
    {
        Create,
        Release,
        Sidecar,
        Configure,
        Scale,
        Delete,
    }

    /// <summary>The model keeps who last stored each image, and who has changed anything else since.</summary>
    [Fact]
    public void Whoever_stored_what_runs_stands_whatever_failed_and_in_whatever_order_receipts_come()
    {
        var world = new World();
        foreach (var user in Users)
            world.Grant("user:" + user);
        var snapshot = world.Snapshot;
        var steps = Gen.Select(Gen.Enum<Step>(), Seeded.Any(Users), Gen.Int[0, 3], Gen.Int[0, 2], Gen.Int[0, 1000]);
        Gen.Select(steps.Array[1, 40], Gen.Bool)
            .Holds(
                300,
                run =>
                {
                    List<(int Place, Entry Entry)> receipts = [];
                    (JsonObject? Content, string Image, string Sidecar, string[] Since) live = (null, "", "", []);
                    foreach (var (index, (step, user, luck, image, place)) in run.Item1.Index())
                    {
                        if (live.Content is null && step != Step.Create)
                            continue;
                        var next = Next(step, live.Content!, index, image, run.Item2);
                        var request =
                            step == Step.Delete
                                ? Requests.Delete(live.Content!, user)
                                : Requests.Write(next!, step == Step.Create ? null : live.Content, new(user, []));
                        var now = Start.AddSeconds(25 * index);
                        var decision = Gate.Decide(snapshot, request, now, new KnownObjects(world.Known));
                        receipts.Add((place, Receipt.Of(snapshot, PolicyDigest, request, decision, now).Sealed()));
                        var unchanged = step != Step.Delete && decision.Actions.IsEmpty;
                        if (luck == 0 || unchanged || step == Step.Create && live.Content is not null)
                            continue;
                        live = step switch
                        {
                            Step.Create => (next, user, user, []),
                            Step.Release => (next, user, live.Sidecar, []),
                            Step.Sidecar => (next, live.Image, user, []),
                            Step.Delete => (null, "", "", []),
                            _ => (next, live.Image, live.Sidecar, [.. live.Since, user]),
                        };
                    }

                    var history = new ObjectHistory(new("eu", "shop", "deployment.apps", "web"));
                    foreach (var (_, entry) in receipts.OrderBy(each => each.Place))
                        history.Add(ObjectWrite.Of(entry)!);
                    var standing = history.Behind(live.Content?.ToElement() ?? default).Select(each => each.Requester);
                    if (live.Content is null)
                        Assert.Empty(standing);
                    else
                        Assert.Empty(live.Since.Concat([live.Image, live.Sidecar]).Except(standing));
                }
            );
    }

    /// <summary>Images come from a small set, so that rollbacks and repeated attempts are common.</summary>
    private static JsonObject? Next(Step step, JsonObject live, int index, int image, bool hasUids) =>
        step switch
        {
            Step.Create => Deployment(1, $"web:{image}")
                .With("metadata.uid", hasUids ? $"u{index}" : null)
                .WithYaml("spec.template.spec.initContainers", "[{name: proxy, image: 'proxy:0'}]"),
            Step.Release => live.With("spec.template.spec.containers.0.image", $"web:{image}"),
            Step.Sidecar => live.With("spec.template.spec.initContainers.0.image", $"proxy:{image}"),
            Step.Configure => live.WithYaml("spec.template.spec.containers.0.args", $"[a{index}]"),
            Step.Scale => live.With("spec.replicas", index + 2),
            _ => null,
        };
}
