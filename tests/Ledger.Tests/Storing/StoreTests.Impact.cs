using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Ledger.Api;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Reading;
using PolicyGate.Ledger.Spooling;
using PolicyGate.Ledger.Tests.Harness;
using static PolicyGate.Ledger.Tests.Harness.Samples;

namespace PolicyGate.Ledger.Tests.Storing;

/// <summary>Who put the running content there, from files, each database and the API alike.</summary>
public abstract partial class StoreTests
{
    private static readonly JsonObject Evil = Web("evil:1");
    private static readonly JsonObject Good = Web("good:1");

    private static readonly Dictionary<string, Story> Stories = new()
    {
        ["scaled by another"] = new([Update(Evil, Web("evil:1", replicas: 2))], Evil, "bob mallory", "bob mallory"),
        ["scaled through /scale"] = new([Requests.Scale(1, 2, "bob")], Evil, "bob mallory", "bob mallory"),
        ["restarted by another"] = new([Update(Evil, Restarted(Evil))], Evil, "bob mallory", "bob mallory"),
        ["a failed create"] = new([Create(Web("good:1", "u2"), "bob")], Evil, "bob mallory", "mallory"),
        ["an exempt failed create"] = new([Create(Web("good:1", "u2"), "admin")], Evil, "mallory", "mallory"),
        ["a new release"] = new([Update(Evil, Good)], Good, "bob", "bob"),
        ["an exempt release"] = new([Update(Evil, Good, "admin")], Good, "", ""),
        ["a failed release"] = new([Update(Evil, Good)], Evil, "bob", "bob mallory"),
        ["a failed release, then a label"] = new(
            [Update(Evil, Good), Update(Evil, Evil.With("metadata.labels.a", "b"))],
            Evil,
            "bob mallory",
            "bob mallory"
        ),
        ["a sidecar beside it"] = new([Update(Evil, Beside(Evil))], Beside(Evil), "bob mallory", "bob mallory"),
        ["deleted"] = new([Requests.Delete(Evil, "bob")], null, "", ""),
        ["a failed delete"] = new([Requests.Delete(Evil, "bob")], Evil, "", "mallory"),
        ["a failed delete, then a change"] = new(
            [Requests.Delete(Evil, "bob"), Update(Evil, Restarted(Evil))],
            Evil,
            "bob mallory",
            "bob mallory"
        ),
        ["deleted and made again"] = new(
            [Requests.Delete(Evil, "bob"), Create(Web("evil:1", "u2"), "bob")],
            Web("evil:1", "u2"),
            "bob",
            "bob"
        ),
    };

    [Fact]
    public async Task An_admission_stands_while_its_content_runs_and_outlives_retention()
    {
        var world = Team();
        using (
            Spool first = Folder.Open(),
                second = Folder.Open()
        )
        {
            foreach (var (name, story) in Stories)
            {
                first.Append(Named(world, Create(Evil, "mallory"), name));
                foreach (var request in story.Later)
                    second.Append(Named(world, request, name));
            }

            await Ship(second);
            await Store.IndexAsync(Cancel);
            await Ship(first);
        }

        await using var host = await ApiHost.StartAsync(Store);
        using var client = new LedgerClient(host.Client("auditor"));
        foreach (var ledger in new LedgerSource[] { Folder.Ledger, Connect(readOnly: true), client, Store })
            await HoldsEveryStory(ledger);
        var mallory = new EventFilter { Subject = "did:k8s:user:mallory" };
        var page = await client.PageAsync(View.Admissions, mallory, null, 99, Cancel);
        Assert.Equal(Stories.Values.Count(story => story.Current.Contains("mallory")), page.Lines.Count);

        Assert.NotEqual(0, await Store.PruneAsync(Start.AddDays(9), Cancel));
        await Store.ForgetAsync(Start.AddDays(9), _ => Task.FromResult(false), Cancel);
        foreach (var ledger in new LedgerSource[] { Connect(readOnly: true), client, Store })
            await HoldsEveryStory(ledger);

        await Store.ForgetAsync(
            Start.AddDays(9),
            history => Task.FromResult(Stories[history.Resource.Name].Standing == ""),
            Cancel
        );
        var kept = await Store.HistoriesAsync(Cancel).Select(history => history.Resource.Name).ToListAsync(Cancel);
        Assert.Equal(["an exempt release", "deleted"], Stories.Keys.Except(kept));
    }

    [Fact]
    public async Task What_retention_cut_before_it_was_indexed_is_known_by_its_last_admission()
    {
        var world = Team();
        using var spool = Folder.Open();
        spool.Append(Named(world, Create(Evil, "mallory"), "web"));
        await Ship(spool);
        await Sql("DELETE FROM ledger_events; DELETE FROM ledger_terms; UPDATE ledger_chains SET cut = 1");
        async Task<string> Standing(LedgerSource ledger) =>
            Who((await ledger.HistoriesAsync(Cancel).SingleAsync(Cancel)).Current);
        Assert.Equal(("mallory", "mallory"), (await Standing(Connect(readOnly: true)), await Standing(Store)));

        spool.Append(Named(world, Requests.Scale(1, 2, "bob"), "web"));
        await Ship(spool);
        Assert.Equal(("bob mallory", "bob mallory"), (await Standing(Connect(readOnly: true)), await Standing(Store)));
    }

    [Fact]
    public async Task An_operator_without_the_view_of_writes_is_read_through_its_events()
    {
        var world = Team();
        using var spool = Folder.Open();
        spool.Append(Named(world, Create(Evil, "mallory"), "web"));
        spool.Append(Named(world, Update(Evil, Good), "web"));
        await Ship(spool);
        await using var host = await ApiHost.StartAsync(Store);
        host.Around = (context, handle) =>
        {
            if (context.Request.Path != LedgerProtocol.PathOf(View.Writes))
                return handle();
            context.Response.StatusCode = 404;
            return Task.CompletedTask;
        };

        using var client = new LedgerClient(host.Client("auditor"));
        Assert.Equal("bob mallory", Who((await client.HistoriesAsync(Cancel).SingleAsync(Cancel)).Possible));
    }

    [Fact]
    public async Task A_long_run_of_releases_leaves_a_short_history()
    {
        var world = Team();
        using var spool = Folder.Open();
        spool.Append(Named(world, Create(Web("web:0"), "mallory"), "web"));
        for (var release = 1; release <= 300; release++)
        {
            // kubectl create || kubectl apply
            spool.Append(Named(world, Create(Web($"web:{release}", $"failed{release}"), "bob"), "web"));
            spool.Append(Named(world, Update(Web($"web:{release - 1}"), Web($"web:{release}")), "web"));
        }

        await Ship(spool);
        foreach (var ledger in new LedgerSource[] { Folder.Ledger, Connect(readOnly: true), Store })
        {
            var history = await ledger.HistoriesAsync(Cancel).SingleAsync(Cancel);
            Assert.InRange(history.Writes.Count, 1, 4);
            Assert.Equal<string>(["web:300"], history.Behind(Web("web:300").ToElement()).Single().Images);
        }
    }

    private static async Task HoldsEveryStory(LedgerSource ledger)
    {
        var histories = await ledger.HistoriesAsync(Cancel).ToListAsync(Cancel);
        Assert.Equal(
            Stories.Select(story => $"{story.Key}: {story.Value.Current} / {story.Value.Standing}").Order(),
            histories
                .Select(history => (history, history.Resource.Name, Stories[history.Resource.Name].Live?.ToElement()))
                .Select(each =>
                    $"{each.Name}: {Who(each.history.Current)} / {Who(each.history.Behind(each.Item3 ?? default))}"
                )
                .Order()
        );
    }

    private static World Team()
    {
        var world = new World().Set("exempt", "{users: [admin]}");
        world.Grant("user:mallory");
        world.Grant("user:bob");
        return world;
    }

    private static EventDraft Named(World world, Request request, string name)
    {
        world.Now = world.Now.AddSeconds(40);
        return world.ReceiptFor(request) with { Resource = $"k8s://eu/shop/{Kind.Deployment}/{name}" };
    }

    private static string Who(IEnumerable<Entry> admissions) =>
        string.Join(' ', admissions.Select(entry => entry.Requester).Distinct().Order());

    private static JsonObject Web(string image, string uid = "u1", int replicas = 1) =>
        Deployment(replicas, image).With("metadata.uid", uid);

    private static JsonObject Restarted(JsonObject web) => web.With("spec.template.metadata.annotations.at", "now");

    private static JsonObject Beside(JsonObject web) =>
        web.WithYaml("spec.template.spec.initContainers", "[{name: proxy, image: 'proxy:1'}]");

    private static Request Update(JsonObject old, JsonObject content, string user = "bob") =>
        Requests.Write(content, old, new(user, []));

    /// <param name="Later">What was allowed after mallory made the object.</param>
    /// <param name="Live">What the cluster has in the end.</param>
    /// <param name="Current">Whose admissions stand by the ledger alone.</param>
    /// <param name="Standing">Whose stand, given the live object.</param>
    private sealed record Story(Request[] Later, JsonObject? Live, string Current, string Standing);
}
