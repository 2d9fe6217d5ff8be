using PolicyGate.Authority.Binds;
using PolicyGate.Authority.Presentations;
using PolicyGate.Cli.Shell;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cli.Commands.Grants;

/// <summary>One option for each dimension that an issuer can bind.</summary>
internal sealed class BindFlags
{
    private readonly Option<string[]> _images = Flags.Many(
        "--image",
        "PATTERN",
        "An allowed image: REPO, REPO:TAG, REPO@DIGEST or PREFIX/*."
    );
    private readonly Option<long?> _maxReplicas = Flags.Count("--max-replicas", "The most replicas.");
    private readonly Option<long?> _maxUses = Flags.Count("--max-uses", "How many requests it may allow.");
    private readonly Option<string?> _purpose = Flags.Text(
        "--purpose",
        "TEXT",
        "Why it is issued, or the digest of the one content or image that it is for."
    );
    private readonly Option<string[]> _context = Flags.Many(
        "--context",
        "KEY=VALUE",
        "A required fact, such as label:team=shop."
    );
    private readonly Option<string[]> _audience = Flags.Many("--aud", "CLUSTER", "A cluster that may honour it.");
    private readonly Option<string[]> _geofence = Flags.Many("--geofence", "REGION", "A region in which it is valid.");
    private readonly Option<string[]> _net = Flags.Many("--net", "CIDR", "A network that requests may come from.");
    private readonly Option<string?> _channel = Flags
        .Text("--channel", "PROFILE", "How requests must come: k8s-authn:v1, manifest:v1 or github-oidc:v1.")
        .AcceptOnlyFromAmong([.. Channels.Observable]);
    private readonly Option<long?> _ttl = Flags.Seconds("--ttl", "The longest life of a presentation.");
    private readonly Option<string?> _policyRef = Flags.Text(
        "--policy-ref",
        "RULE",
        "A DenyRule that must pass: its digest, or with --policy its name."
    );

    public IEnumerable<Symbol> All =>
        [_images, _maxReplicas, _maxUses, _purpose, _context, _audience, _geofence, _net, _channel, _ttl, _policyRef];

    public JsonObject Read(ParseResult given, Snapshot policy)
    {
        static JsonArray? List(IEnumerable<string> values) => values.Any() ? values.ToJsonArray() : null;
        if (
            given.GetValue(_purpose) is { } purpose
            && Purpose.LooksLikeDigest(purpose)
            && Digest.Parse(purpose) is null
        )
        {
            throw new UsageException($"--purpose: {Prose.Quote(purpose)} is not a whole digest");
        }

        return new JsonObject
        {
            ["images"] = List(given.All(_images)),
            ["maxReplicas"] = given.GetValue(_maxReplicas),
            ["maxUses"] = given.GetValue(_maxUses),
            ["purpose"] = given.GetValue(_purpose),
            ["context"] = given.Map(_context),
            ["aud"] = List(
                given.All(_audience).Select(cluster => (Did.Parse(cluster) ?? Did.Cluster(cluster)).ToString())
            ),
            ["geofence"] = List(given.All(_geofence)),
            ["net"] = List(given.All(_net)),
            ["channel"] = given.GetValue(_channel),
            ["ttl"] = given.GetValue(_ttl),
            ["policyRef"] = given.GetValue(_policyRef) is { } rule
                ? policy.Rules.All.FirstOrDefault(held => held.Name == rule)?.Digest.ToString() ?? rule
                : null,
        }.WithoutNulls();
    }
}
