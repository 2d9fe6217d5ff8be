using PolicyGate.Authority.Grants;
using PolicyGate.Cli.Shell;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Signatures;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Cli.Stores;

/// <summary>Finds the one grant that a word on the command line means.</summary>
internal static class GrantLookup
{
    public const string Forms = "its file, or with --policy its name, jti or grant_ref";

    private const int ShortestRef = 6;

    public static Grant Find(string word, PolicySet policy) =>
        TryFind(word, policy) ?? throw new UsageException($"there is no grant {Prose.Quote(word)}; give {Forms}");

    public static Grant? TryFind(string word, PolicySet policy) => TryFindWithSource(word, policy).Grant;

    public static (Grant? Grant, Manifest? Source) TryFindWithSource(string word, PolicySet policy)
    {
        if (File.Exists(word) || word == InputFiles.StandardInput)
        {
            var file = PolicyFile.Read(ManifestReader.ReadFile(word, Terminal.Input));
            var grants = file.Documents.OfType<Grant>().ToList();
            return grants is [var only]
                ? (only, file.SourceOf(only))
                : throw new InputException(
                    word,
                    0,
                    $"holds {Prose.Count(grants.Count, "grant")}; pass it as --policy and name one"
                );
        }

        var hex = word.TrimEnd('…').Replace(Digest.Prefix, "");
        var found = policy
            .Documents.OfType<Grant>()
            .Where(grant =>
                grant.Name == word
                || grant.IsWellFormed && grant.Claim.Id == word
                || hex.Length >= ShortestRef && grant.Ref.Hex.StartsWith(hex, StringComparison.Ordinal)
            )
            .DistinctBy(grant => grant.Ref)
            .ToList();
        if (found.Count > 1)
            throw new UsageException($"{Prose.Quote(word)} could mean {Prose.List(found)}; give the grant_ref");
        return found is [var one] ? (policy.Snapshot.Grants.Find(one.Ref), policy.SourceOf(one)) : default;
    }

    public static Grant Usable(this Grant grant) =>
        grant.Defect is { } defect
            ? throw new UsageException($"grant {grant.Name} is unusable: {defect.Problem}")
            : grant;

    public static Grant HeldBy(this Grant grant, ISigner key) =>
        grant.Usable().Subject == key.Did
            ? grant
            : throw new UsageException($"grant {grant.Name} is held by {grant.Subject}, and this key is {key.Did}");
}
