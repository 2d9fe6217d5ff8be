using PolicyGate.Formats.Parsing;

namespace PolicyGate.Authority.Revocations;

/// <summary>
/// The entries that an issuer removed on purpose, kept in its bundle's <c>metadata</c>. A bundle that has this list
/// lifts nothing else, so an author who had not seen an entry cannot undo it.
/// </summary>
/// <param name="Since">The list is whole for the issuer's bundles from this sequence on.</param>
/// <param name="Keys">The <see cref="BundleEntry.Key"/> of each.</param>
internal sealed record LiftList(long Since, ImmutableHashSet<string> Keys)
{
    public const string Prefix = "policygate.";

    private const string SinceField = Prefix + "liftedSince";
    private const string KeysField = Prefix + "lifted";

    public static LiftList? Read(JsonElement metadata) =>
        (metadata.At(SinceField).Whole(), metadata.Text(KeysField)) is ({ } since, { } keys)
            ? new(since, [.. keys.Split(' ', StringSplitOptions.RemoveEmptyEntries)])
            : null;

    public JsonObject ToMetadata() =>
        new() { [SinceField] = Since, [KeysField] = string.Join(' ', Keys.Order(StringComparer.Ordinal)) };
}
