using PolicyGate.Formats.Identity;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Authority.Trust;

/// <summary>The keys that may sign consent, and for which tenants.</summary>
internal sealed class ConsentKeys(JsonElement consent)
{
    public static readonly Shape Shape = Shape.Record(
        Shape.ListOf(DidShapes.Key).Optional("keys", "The keys that may sign for any tenant, beside the node's own."),
        Shape
            .ListOf(
                Shape.Record(
                    Shape.ListOf(DidShapes.Key, minimum: 1).Required("keys", "The keys."),
                    Shape.ListOf(Shape.Word, minimum: 1).Required("tenants", "The tenants' ids, which may end in *.")
                )
            )
            .Optional("tenantKeys", "Keys that may sign for some tenants only.")
    ) with
    {
        Check = consent =>
            consent.At("tenantKeys").Items().SelectMany(KeysOf).Intersect(KeysOf(consent)).ToList() is [var key, ..]
                ? $"{key} is in keys, so tenantKeys would not limit it; remove it from keys"
                : null,
    };

    private readonly FrozenSet<Did> _unlimited = KeysOf(consent).ToFrozenSet();
    private readonly ILookup<Did, Segment> _limited = (
        from entry in consent.At("tenantKeys").Items()
        from key in KeysOf(entry)
        from tenant in entry.At("tenants").Texts()
        select (Key: key, Tenant: Segment.Parse(tenant) ?? new(tenant, IsPrefix: false))
    ).ToLookup(each => each.Key, each => each.Tenant);

    /// <summary>Whether it may sign for any tenant.</summary>
    public bool Contains(Did key) => _unlimited.Contains(key);

    /// <summary>The tenants of a key that is limited to some.</summary>
    public IEnumerable<Segment> TenantsOf(Did key) => _limited[key];

    private static IEnumerable<Did> KeysOf(JsonElement entry) =>
        entry.At("keys").Texts().Select(key => Did.Parse(key)).OfType<Did>();
}
