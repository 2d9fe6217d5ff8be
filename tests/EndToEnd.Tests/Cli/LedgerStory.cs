using PolicyGate.EndToEnd.Tests.Harness;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Ledger;
using PolicyGate.Ledger.Shipping;
using PolicyGate.Ledger.Spooling;
using PolicyGate.Ledger.Storing;

namespace PolicyGate.EndToEnd.Tests.Cli;

/// <summary>A policy in policy.yaml, and the receipts of five decisions under it in the folder spool.</summary>
internal sealed class LedgerStory
{
    public const string Markup = "</td></script><img src=x onerror=\"document.title='run'\">";
    public const string Formula = "=1+1;@A1,\"x\"\n-2";

    private readonly Scratch _scratch;

    public LedgerStory(Scratch scratch)
    {
        _scratch = scratch;
        Root = World.Grant(
            "lead",
            "{maxReplicas: 5}",
            edit: claim => claim.With("exp", World.Seconds + 90 * World.Day)
        );
        World.Grant(by: "lead", parent: Root, bind: "{images: ['registry.example/shop/*', agent]}");
        World.Revoke(World.Grant("user:bob", by: "lead", parent: Root));
        World.Rule("privileged", NoPrivileged);
        World.Waiver(new JsonObject { ["rules"] = new JsonArray("privileged"), ["purpose"] = Markup }.ToText());
        scratch.Write("policy.yaml", World.ToYaml());

        using var spool = Open();
        (JsonObject, string)[] writes =
        [
            (Deployment(3), "alice"),
            (Privileged(name: "agent"), "alice"),
            (Deployment(9), "alice"),
            (Pod(), Formula),
            (Pod(Markup), Markup),
        ];
        foreach (var (content, user) in writes)
        {
            var request = Requests.Write(content, null, new(user, []));
            World.Now = World.Now.AddHours(1);
            new Recorder(spool).Record(
                World.Snapshot,
                Digest.Of("policy"u8),
                request,
                World.Decide(request),
                World.Now
            );
        }
    }

    public World World { get; } = new();

    public JsonObject Root { get; }

    public string Segment => Directory.GetFiles(_scratch["spool"], "*.jsonl").Single();

    /// <summary>Ships the spool into ledger.db.</summary>
    public async Task<LedgerStore> ShipAsync()
    {
        var store = LedgerStore.Sqlite(_scratch["ledger.db"]);
        using var spool = Open();
        Assert.True(await new Shipper(spool, store, "enforcer").FlushAsync(default));
        return store;
    }

    private Spool Open() => new(_scratch["spool"], new("webhook") { Key = World.Key("enforcer") });
}
