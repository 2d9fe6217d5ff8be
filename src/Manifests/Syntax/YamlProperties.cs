using System.Buffers;

namespace PolicyGate.Manifests.Syntax;

/// <summary>What may stand before a value: <c>&amp;anchor</c> and <c>!tag</c>.</summary>
/// <param name="Line">Where the value starts, with these.</param>
/// <param name="Anchor">The name by which aliases repeat it.</param>
/// <param name="Tag">In full, so that <c>!!int</c> starts with <see cref="StandardTags"/>.</param>
internal readonly record struct YamlProperties(int Line, string? Anchor = null, string? Tag = null)
{
    public const string StandardTags = "tag:yaml.org,2002:";

    private static readonly SearchValues<byte> NameBytes = SearchValues.Create(
        "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_-"u8
    );

    public bool IsEmpty => Anchor is null && Tag is null;

    public static bool StartAt(in YamlCursor at) => at.Current is '&' or '!';

    /// <summary>The name after <c>&amp;</c> or <c>*</c>.</summary>
    public static string TakeName(ref YamlCursor at)
    {
        at.Advance();
        var name = Encoding.UTF8.GetString(at.Rest[..NameLength(at.Rest)]);
        at.Advance(name.Length);
        return name != "" && (at.IsSpace(0) || "?:,]}%@`".Contains(at.Current))
            ? name
            : throw at.Error("a name after & or * has only letters, digits, - and _; put other text in quotes");
    }

    /// <summary>These, and the one at the cursor.</summary>
    public YamlProperties Take(ref YamlCursor at) =>
        at.Current switch
        {
            '&' when Anchor is null => this with { Anchor = TakeName(ref at) },
            '!' when Tag is null => this with { Tag = TakeTag(ref at) },
            _ => throw at.Error("a value can have only one anchor and one tag"),
        };

    private static int NameLength(ReadOnlySpan<byte> text) =>
        text.IndexOfAnyExcept(NameBytes) is >= 0 and var length ? length : text.Length;

    private static string TakeTag(ref YamlCursor at)
    {
        var start = at.Offset;
        while (!at.IsSpace(0))
            at.Advance();
        var written = at.Since(start);
        var (prefix, suffix) = Encoding.UTF8.GetString(written) switch
        {
            ['!', '<', _, .., '>'] whole => ("", whole[2..^1]),
            ['!', '!', _, ..] standard => (StandardTags, standard[2..]),

            // Only a %TAG directive could define a handle such as !e!, and kubectl cuts those from their document.
            _ when written[(1 + NameLength(written[1..]))..] is [(byte)'!', ..] => ("", null),
            var local => ("!", local[1..]),
        };
        return suffix?.All(c => char.IsAsciiLetterOrDigit(c) || "_-;/?:@&=+$,.!~*'()[]%".Contains(c)) == true
            ? prefix + Uri.UnescapeDataString(suffix)
            : throw at.Error("this is not a valid tag; put text that starts with ! in quotes");
    }
}
