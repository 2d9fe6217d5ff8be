using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Documents;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Rules.Injections;

/// <summary>
/// The violations that mutating admission added to a workload's pods, and with which pods were admitted. The workload
/// does not show them, so without this nothing would tell that a replacement only carries them on.
/// </summary>
/// <param name="Workload">The pods' owner, or for a scheduled Job its CronJob.</param>
/// <param name="Uid">Its uid. Another workload of the same name starts with nothing.</param>
/// <param name="Violations">A digest of each together with its pod template, oldest first.</param>
internal sealed record InjectionRecord(ObjectKey Workload, string Uid, ImmutableArray<Digest> Violations)
{
    public const int Version = 1;

    /// <summary>Beyond this many, those of the oldest templates are forgotten.</summary>
    public const int MostViolations = 256;

    /// <summary>The kind under which a host is asked for a record. No API server serves it.</summary>
    public static readonly Kind Kind = Kind.Of(PolicyDocument.Group, nameof(InjectionRecord));

    public static ObjectKey KeyOf(string uid) => new(Kind, ResourceId.None, uid);

    /// <summary>Null for anything but a record of this version.</summary>
    public static InjectionRecord? Read(JsonElement json) =>
        json.At("version").Whole() == Version
        && BuiltInKinds.Parse(json.Text("kind") ?? "") is { } kind
        && (json.Text("namespace"), json.Text("name"), json.Text("uid")) is ({ } space, { } name, { } uid)
            ? new(new(kind, space, name), uid, [.. json.At("violations").Texts().Select(Digest.Parse).OfType<Digest>()])
            : null;

    public InjectionRecord With(IEnumerable<Digest> more) =>
        this with { Violations = [.. Violations.Union(more).TakeLast(MostViolations)] };

    public JsonObject ToJson() =>
        new()
        {
            ["version"] = Version,
            ["kind"] = Workload.Kind.ToString(),
            ["namespace"] = Workload.Namespace,
            ["name"] = Workload.Name,
            ["uid"] = Uid,
            ["violations"] = Violations.Select(digest => digest.ToString()).ToJsonArray(),
        };
}
