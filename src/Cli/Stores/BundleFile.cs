using System.Text;
using PolicyGate.Authority.Revocations;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Writing;

namespace PolicyGate.Cli.Stores;

/// <summary>The file of an issuer's newest revocation bundle. Keep it locked until the next is written.</summary>
internal sealed class BundleFile
{
    public BundleFile(string path)
    {
        Path = path;
        if (!File.Exists(path))
            return;
        Stored =
            ManifestReader.ReadFile(path).ToList() is [_] one
            && PolicyFile.Read(one).Documents.FirstOrDefault() is SignedBundle bundle
                ? new(bundle, one[0].Written.At("metadata").At("labels"), path)
                : throw new InputException(path, 0, "must hold one RevocationBundle and nothing else");
        Labels = Stored.Labels.ToNode() as JsonObject ?? [];
    }

    public string Path { get; }

    /// <summary>Null if there is no such file yet.</summary>
    public SeenBundle? Stored { get; }

    /// <summary>They say how far the bundle is shared, and the next keeps them.</summary>
    public JsonObject Labels { get; } = [];

    public string NameFor(string issuer) =>
        Stored?.Bundle.Name ?? "revocations-" + Digest.Of(Encoding.UTF8.GetBytes(issuer)).Hex[..8];

    public void Write(SignedBundle bundle)
    {
        var document = bundle.ToJson();
        if (Labels.Count > 0)
            document["metadata"]!["labels"] = Labels.DeepClone();
        AtomicFile.Write(Path, YamlWriter.Write(document));
    }
}
