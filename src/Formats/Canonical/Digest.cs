using System.Buffers;
using System.Security.Cryptography;

namespace PolicyGate.Formats.Canonical;

/// <summary><c>sha256:</c> and 64 lower-case hex digits.</summary>
internal readonly record struct Digest
{
    public const string Prefix = "sha256:";
    public const string Pattern = "^sha256:[0-9a-f]{64}$";

    private static readonly SearchValues<char> HexDigits = SearchValues.Create("0123456789abcdef");
    private readonly string _text;

    private Digest(string text) => _text = text;

    public string Hex => _text[Prefix.Length..];

    public string Short => _text[..(Prefix.Length + 8)] + "…";

    public static Digest Of(ReadOnlySpan<byte> bytes) => new(Prefix + Convert.ToHexStringLower(SHA256.HashData(bytes)));

    public static Digest? Parse(string? text) =>
        text is { Length: 71 }
        && text.StartsWith(Prefix, StringComparison.Ordinal)
        && !text.AsSpan(Prefix.Length).ContainsAnyExcept(HexDigits)
            ? new Digest(text)
            : null;

    public override string ToString() => _text;
}
