using PolicyGate.Authority.Grants;
using PolicyGate.Authority.Revocations;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests;
using PolicyGate.Peering.Peers;

namespace PolicyGate.Cli.Commands.Revoking;

internal static class BundleScopes
{
    /// <summary>
    /// A bundle goes wherever the one that it follows went, and wherever the grants that it revokes went.
    /// </summary>
    public static void Widen(
        BundleFile file,
        SignedBundle signed,
        string? asked,
        List<SeenBundle> seen,
        List<NewEntry> entries,
        PolicySet policy
    )
    {
        var stored = BundleSharing.ScopesIn(file.Stored?.Labels ?? default);
        var newer = seen.Where(other =>
            other.Content.Issuer == signed.Content.Issuer
            && !other.Bundle.IsReceived
            && other.Content.Digest != file.Stored?.Content.Digest
            && other.Content.Sequence >= (file.Stored?.Content.Sequence ?? 0)
        );
        var scopes = asked is null
            ? stored | BundleSharing.Union(newer.Select(other => BundleSharing.ScopesIn(other.Labels)))
            : Scoping.Parse(asked);

        var held =
            from source in policy.Files
            from grant in source.Value.Documents.OfType<Grant>()
            select (grant, BundleSharing.ScopesIn(source.Value.SourceOf(grant)!.Written.At("metadata").At("labels")));
        var grants = held.Concat(
            from entry in entries
            where entry.Grant is not null
            select (entry.Grant!, BundleSharing.ScopesIn(entry.Labels))
        );
        var missed = BundleSharing
            .OutOfReach(new(signed, scopes), grants, policy.Snapshot, signed.Content.IssuedAt)
            .ToList();
        if (missed.Count > 0)
        {
            var needed = BundleSharing.Union(missed.Select(each => each.Scope));
            var (names, where) = (
                Prose.List(missed.Select(each => each.Grant.Name).Distinct()),
                Prose.List(Scoping.NamesOf(needed))
            );
            if (entries.Count == 0 || asked is not null && scopes == FactScopes.Local)
            {
                Terminal.Warning(
                    $"peers with the scope {where} have {names}, and will not get this bundle; pass --share"
                );
            }
            else
            {
                scopes |= needed;
                Terminal.Note($"The bundle is shared as {where}, because peers with that scope have {names}.");
            }
        }

        if (asked is not null || scopes != stored)
            BundleSharing.Label(file.Labels, scopes);
    }
}
