using PolicyGate.Authority.Grants;
using PolicyGate.Cli.Reports;
using PolicyGate.Cli.Shell;
using PolicyGate.Cli.Signing;
using PolicyGate.Cli.Stores;
using PolicyGate.Engine.Snapshots;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Cli.Commands.Grants;

internal sealed class CosignCommand : Subcommand
{
    private readonly Argument<string> _file = new("FILE")
    {
        Description = "A file that holds one Grant. It is rewritten.",
    };
    private readonly Option<string?> _key = Flags.Key();

    public CosignCommand()
        : base(
            "cosign",
            "Add your signature to a root grant, for an anchor with a threshold.",
            "grant cosign policy/shop-lead.yaml --key keys/security.key"
        ) => Takes(_file, _key);

    protected override int Run(ParseResult given)
    {
        var (path, key) = (given.GetRequiredValue(_file), KeySource.OpenIssuer(given.GetValue(_key)).Key);
        if (!File.Exists(path))
            throw new InputException(path, 0, "no such file");
        using var turn = AtomicFile.Lock(path);
        var manifests = ManifestReader.ReadFile(path).ToList();
        if (manifests is not [var manifest] || PolicyFile.Read(manifests).Documents.FirstOrDefault() is not Grant grant)
            throw new InputException(path, 0, "must hold one Grant and nothing else");

        if (grant.Usable().Signers.Any(signer => signer.Did == key.Did))
        {
            Terminal.Note($"This key has already signed {grant}.");
            return ExitCode.Fine;
        }

        var document = manifest.ToJson();
        GrantSigning.Cosign(document, key);
        ((Grant)DocumentTypes.Read(document.ToElement()).Document!).Usable();
        AtomicFile.Write(path, YamlWriter.Write(document));
        Terminal.Note(
            $"Signed {grant}: {grant.Subject} may {grant.Verb} on {grant.Resource} until {Timestamp.Format(grant.Claim.Expires)}."
        );
        Terminal.Note(
            $"Bounds: {GrantSummary.Bounds(grant.Bind)}. It now has {Prose.Count(grant.Signers.Length + 1, "signature")}."
        );
        return ExitCode.Fine;
    }
}
