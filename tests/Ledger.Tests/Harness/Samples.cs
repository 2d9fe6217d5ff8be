using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Signatures;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Ledger.Events;
using PolicyGate.Ledger.Spooling;

namespace PolicyGate.Ledger.Tests.Harness;

internal static class Samples
{
    public static readonly Digest PolicyDigest = Digest.Of("policy"u8);
    public static readonly DateTimeOffset Start = new World().Now;
    public static readonly SigningKey Enforcer = World.Key("enforcer");

    public static CancellationToken Cancel => TestContext.Current.CancellationToken;

    public static EventDraft Numbered(int number) =>
        EnforcerEvent.Started("eu", $"n{number}", PolicyDigest, Start.AddSeconds(number));

    public static Request Create(JsonObject content, string user = "alice", string space = "shop") =>
        Requests.Write(content, null, new(user, []), space);

    public static EventDraft ReceiptFor(this World world, Request request) =>
        Receipt.Of(world.Snapshot, PolicyDigest, request, world.Decide(request), world.Now);

    /// <summary>As the first event of a chain.</summary>
    public static Entry Sealed(this EventDraft draft) =>
        Parsed(draft.Seal(ChainHead.Begin(Start), "test", Start, new()).Line);

    public static Entry Parsed(ReadOnlyMemory<byte> line) =>
        Entry.Parse(line.Span, out var problem) ?? throw new InvalidOperationException(problem);

    public static void Add(this Spool spool, int count)
    {
        for (var i = 0; i < count; i++)
            Assert.Null(spool.Append(Numbered(i)).Failure);
    }

    /// <summary>An event with the hash that the design defines, computed without the code under test.</summary>
    public static JsonObject Rehashed(this JsonObject json) =>
        json.With("eventHash", Digest.Of(CanonicalJson.Of(json.With("eventHash", null))).ToString());
}
