using System.Text;
using PolicyGate.Formats.Canonical;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;

namespace PolicyGate.Rules.ImagePolicies;

/// <summary>Where Sigstore's trusted root comes from: the CAs, logs and timestamp authorities to believe.</summary>
internal abstract record RootSource
{
    public const int LargestRoot = 512 << 10;

    public static readonly Shape Shape = Shape.Record(
        (Shape.Text with { Check = text => Problem(text.GetString()!) }).Optional(
            "inline",
            "The text of a trusted_root.json."
        ),
        Shape.Word.Optional("file", "The path of one, wherever the policy is enforced."),
        TufRoot.Fields.Optional("tuf", "A TUF repository that serves one.")
    ) with
    {
        Check = root => root.Members().Count() == 1 ? null : "give one of inline, file and tuf",
    };

    public static RootSource Read(JsonElement root) =>
        root.Text("inline") is { } text ? new InlineRoot(text)
        : root.Text("file") is { } path ? new FileRoot(path)
        : new TufRoot(root.At("tuf").Text("mirror") ?? TufRoot.PublicMirror, root.At("tuf").Text("root"));

    /// <summary>Why a text is no trusted root. It quotes nothing, because a path may name any file.</summary>
    public static string? Problem(string text)
    {
        if (text.Length > LargestRoot)
            return $"it is larger than {LargestRoot >> 10} KiB";
        if (!StrictJson.TryParse(Encoding.UTF8.GetBytes(text), out var root, out _))
            return "it is not valid JSON";
        if (
            root.Text("mediaType")?.StartsWith("application/vnd.dev.sigstore.trustedroot", StringComparison.Ordinal)
            != true
        )
        {
            return "its mediaType is not that of a Sigstore trusted root";
        }

        // The Sigstore library would take a missing start for "since always".
        var logs = root.At("tlogs").Items().Concat(root.At("ctlogs").Items()).Select(log => log.At("publicKey"));
        var holders = logs.Concat(root.At("certificateAuthorities").Items())
            .Concat(root.At("timestampAuthorities").Items());
        return holders.All(holder => holder.At("validFor").Text("start") is { Length: > 0 })
            ? null
            : "a log or authority in it has no validFor.start";
    }
}

internal sealed record InlineRoot(string Text) : RootSource
{
    public override string ToString() => "in the policy";
}

internal sealed record FileRoot(string Path) : RootSource
{
    public override string ToString() => $"in {Path}";
}

/// <param name="Mirror">The repository's URL.</param>
/// <param name="Root">The TUF root.json to start from. Null for public Sigstore's, which is built in.</param>
internal sealed record TufRoot(string Mirror, string? Root) : RootSource
{
    public const string PublicMirror = "https://tuf-repo-cdn.sigstore.dev/";

    public static readonly Shape Fields = Shape.Record(
        Shape
            .Checked(url =>
                Uri.TryCreate(url, UriKind.Absolute, out var uri) && uri.Scheme is "https" or "http"
                    ? null
                    : "expected an http or https URL"
            )
            .Optional("mirror", "The default is public Sigstore's repository."),
        Shape.Word.Optional("root", "The text of the TUF root.json to start from. The default is public Sigstore's.")
    );

    /// <summary>Tells repositories apart, also those that differ only in whom they trust.</summary>
    public string Id => Digest.Of(Encoding.UTF8.GetBytes($"{Mirror}\n{Root}")).Hex[..32];

    public override string ToString() => $"from {Mirror}";
}
