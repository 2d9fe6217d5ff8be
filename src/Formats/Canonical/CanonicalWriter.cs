using System.Buffers;
using System.Globalization;
using System.Text;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Formats.Canonical;

/// <summary>Writes RFC 8785 JSON without building a tree. The caller gives an object's names in ascending order.</summary>
internal sealed class CanonicalWriter(int capacity = 1024)
{
    private static readonly SearchValues<char> Escaped = SearchValues.Create([
        .. Enumerable.Range(0, ' ').Select(code => (char)code),
        '"',
        '\\',
    ]);

    private byte[] _bytes = new byte[capacity];
    private int _length;
    private bool _follows;

    public ReadOnlyMemory<byte> Written => _bytes.AsMemory(0, _length);

    public void Clear() => (_length, _follows) = (0, false);

    public CanonicalWriter Object() => Separate().Put('{');

    public CanonicalWriter EndObject() => Put('}').Complete();

    public CanonicalWriter List() => Separate().Put('[');

    public CanonicalWriter EndList() => Put(']').Complete();

    /// <summary>A name that needs no escaping.</summary>
    public CanonicalWriter Name(ReadOnlySpan<byte> name) => Separate().Put('"').Put(name).Put('"').Put(':');

    public CanonicalWriter Name(string name) => Separate().Quote(name).Put(':');

    /// <summary>A value that is canonical already.</summary>
    public CanonicalWriter Raw(ReadOnlySpan<byte> value) => Separate().Put(value).Complete();

    public CanonicalWriter Flag(bool value) => Raw(value ? "true"u8 : "false"u8);

    public CanonicalWriter Number(double? value)
    {
        if (value is not { } number)
            return Raw("null"u8);
        if (!double.IsInteger(number) || Math.Abs(number) > Json.MaxSafeInteger)
            return Separate().Put(Digits(number)).Complete();
        Span<byte> digits = stackalloc byte[20];
        ((long)number).TryFormat(digits, out var length, provider: CultureInfo.InvariantCulture);
        return Raw(digits[..length]);
    }

    public CanonicalWriter Time(DateTimeOffset time)
    {
        Span<byte> text = stackalloc byte[32];
        time.UtcDateTime.TryFormat(text, out var length, "O", CultureInfo.InvariantCulture);
        return Separate().Put('"').Put(text[..length]).Put('"').Complete();
    }

    /// <summary>Half a surrogate pair becomes the replacement character.</summary>
    public CanonicalWriter Text(string? text) => text is null ? Raw("null"u8) : Separate().Quote(text).Complete();

    /// <summary>A member that is left out if it has no value.</summary>
    public CanonicalWriter Optional(ReadOnlySpan<byte> name, string? text) =>
        text is null ? this : Name(name).Text(text);

    public CanonicalWriter Optional(ReadOnlySpan<byte> name, ReadOnlyMemory<byte> raw) =>
        raw.IsEmpty ? this : Name(name).Raw(raw.Span);

    private CanonicalWriter Quote(ReadOnlySpan<char> text)
    {
        Put('"');
        for (int next; (next = text.IndexOfAny(Escaped)) >= 0; text = text[(next + 1)..])
            Put(text[..next]).Put(Escape(text[next]));
        return Put(text).Put('"');
    }

    private CanonicalWriter Separate()
    {
        if (_follows)
            Put(',');
        _follows = false;
        return this;
    }

    private CanonicalWriter Complete()
    {
        _follows = true;
        return this;
    }

    private CanonicalWriter Put(char ascii)
    {
        Room(1)[0] = (byte)ascii;
        _length++;
        return this;
    }

    private CanonicalWriter Put(ReadOnlySpan<byte> bytes)
    {
        bytes.CopyTo(Room(bytes.Length));
        _length += bytes.Length;
        return this;
    }

    private CanonicalWriter Put(ReadOnlySpan<char> text)
    {
        if (!Encoding.UTF8.TryGetBytes(text, Room(text.Length), out var written))
            written = Encoding.UTF8.GetBytes(text, Room(Encoding.UTF8.GetByteCount(text)));
        _length += written;
        return this;
    }

    private Span<byte> Room(int needed)
    {
        if (_bytes.Length - _length < needed)
            Array.Resize(ref _bytes, Math.Max(2 * _bytes.Length, _length + needed));
        return _bytes.AsSpan(_length);
    }

    private static string Escape(char c) =>
        c switch
        {
            '"' => "\\\"",
            '\\' => "\\\\",
            '\b' => "\\b",
            '\f' => "\\f",
            '\n' => "\\n",
            '\r' => "\\r",
            '\t' => "\\t",
            _ => $"\\u{(int)c:x4}",
        };

    /// <summary>The shortest digits that round-trip, laid out as ECMAScript does.</summary>
    private static string Digits(double value)
    {
        if (!double.IsFinite(value))
            throw new ArgumentOutOfRangeException(nameof(value), "The number is too large.");
        var (sign, digits, point) = DecimalDigits.Of(value);
        return sign
            + point switch
            {
                > 21 or <= -6 =>
                    $"{digits[0]}{(digits.Length > 1 ? "." : "")}{digits[1..]}e{(point > 0 ? "+" : "")}{point - 1}",
                <= 0 => "0." + new string('0', -point) + digits,
                _ when point >= digits.Length => digits.PadRight(point, '0'),
                _ => digits.Insert(point, "."),
            };
    }
}
