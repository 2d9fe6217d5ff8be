using PolicyGate.Authority.Revocations;
using PolicyGate.Authority.Trust;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Stores;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Cli.Commands.Revoking;

/// <summary>Chooses the issuer, and the verified bundles that its next one carries on from.</summary>
/// <param name="file">The bundle that is replaced.</param>
/// <param name="key">Signs the next.</param>
/// <param name="policy">The TrustPolicy, if one was given.</param>
/// <param name="adopted">Keys that the policy no longer lists, and whose bundles are carried on all the same.</param>
internal sealed class BundleMerge(BundleFile file, VerifyingKey key, TrustPolicy? policy, VerifyingKey[] adopted)
{
    /// <summary>An adopted key's bundle under its own DID goes over to the issuer that the policy has now.</summary>
    public string IssuerOf(string? named)
    {
        var stored = file.Stored is { } own && !IsOfAdoptedKey(own) ? own.Content.Issuer : null;
        var listed = policy?.RevocationAuthorities.Where(authority => authority.Keys.Any(IsOurs)).ToList() ?? [];
        var issuer =
            named
            ?? stored
            ?? (listed.Count > 1 ? null : listed.FirstOrDefault()?.Issuer ?? key.Did?.ToString())
            ?? throw new UsageException("name the bundle's issuer with --issuer");
        if (stored is not null && stored != issuer)
            throw new InputException(file.Path, 0, $"holds a bundle of {stored}, not of {issuer}");

        var trusted = AcceptedBundle.KeysOf(issuer, policy);
        if ((policy is not null || !trusted.IsEmpty && file.Stored is null) && !trusted.Any(IsOurs))
        {
            throw new UsageException(
                $"this key may not sign for {issuer}; list it under the TrustPolicy's revocation"
                    + (stored is not null && trusted is [var former] ? $", or pass --adopt {former.Id}" : "")
            );
        }

        return issuer;
    }

    /// <param name="issuer">From <see cref="IssuerOf"/>.</param>
    /// <param name="index">The policy's bundles.</param>
    /// <param name="others">The bundles in the policy's files and in the cluster.</param>
    /// <param name="mayStart">Whether finding none means that there has been none.</param>
    /// <param name="now">The time.</param>
    public NextBundle Next(
        string issuer,
        RevocationIndex index,
        List<SeenBundle> others,
        bool mayStart,
        DateTimeOffset now
    )
    {
        var trusted = AcceptedBundle.KeysOf(issuer, policy).Append(key).ToList();
        List<AcceptedBundle> held = [];
        List<BundleContent> kept = [];
        foreach (var seen in others.Prepend(file.Stored).OfType<SeenBundle>())
        {
            if (seen.Content.Issuer == issuer && trusted.Find(seen.Bundle.IsBy) is { } signer)
            {
                held.Add(new(seen.Bundle, signer));
                if (seen == file.Stored)
                    kept.Add(seen.Content);
            }
            else if ((seen.Content.Issuer == issuer || IsOfAdoptedKey(seen)) && adopted.Any(seen.Bundle.IsBy))
            {
                kept.Add(seen.Content);
            }
            else if (seen == file.Stored)
            {
                // Signing on from an edited bundle would make the edit genuine.
                throw new InputException(
                    file.Path,
                    0,
                    "its signature is not this key's: it was edited, or another key signed it and --policy must show that key"
                        + AdviceOn(seen)
                );
            }
            else if (seen.Content.Issuer == issuer)
            {
                Terminal.Warning(
                    $"bundle {seen.Content.Sequence} in {seen.Place} is not merged, because no key that is known to be the issuer's signed it{AdviceOn(seen)}"
                );
            }
        }

        if (
            adopted.FirstOrDefault(former =>
                !others.Append(file.Stored).Any(seen => seen?.Bundle.IsBy(former) == true)
            ) is
            { } idle
        )
        {
            throw new UsageException($"--adopt: no bundle here is signed by {idle.Id}");
        }

        if (held.Count + kept.Count == 0 && policy is null && !mayStart)
        {
            throw new InputException(
                file.Path,
                0,
                "no such file. Clusters ignore a bundle that starts again at 1, so name the last one, pass --policy, or pass --new-bundle if there has been none"
            );
        }

        var next = new NextBundle(index.With(held), issuer, kept, now);
        if (!next.MaySign(key))
            throw new UsageException("this key is revoked; sign with another of the issuer's keys");

        var own = file.Stored?.Content.Entries.Select(entry => entry.Key).ToHashSet() ?? [];
        if (next.Entries.Where(entry => !own.Contains(entry.Key)).ToList() is { Count: > 0 } merged)
        {
            Terminal.Note(
                $"Merged {Prose.Count(merged.Count, "revocation")} that {file.Path} lacked: {Prose.List(merged)}."
            );
        }

        return next;
    }

    private static string AdviceOn(SeenBundle seen) =>
        AcceptedBundle.ClaimedSigner(seen.Bundle) is { } signer
            ? $". If that key has left, pass --adopt {signer.Id}"
            : "";

    private bool IsOurs(VerifyingKey other) => other.Fingerprint == key.Fingerprint;

    private bool IsOfAdoptedKey(SeenBundle seen) => adopted.Any(former => former.Id == seen.Content.Issuer);
}
