using System.Buffers;

namespace PolicyGate.Ledger.Events;

/// <summary>Writes RFC 8785 JSON without building a tree. The caller gives an object's names in ascending order.</summary>
internal sealed class CanonicalWriter(int capacity = 1024)
{
    private static readonly SearchValues<char> Escaped = SearchValues.Create([
        .. Enumerable.Range(0, ' ').Select(code => (char)code),
        '"',
        '\\',
    ]);

    private readonly ArrayBufferWriter<byte> _bytes = new(capacity);
    private bool _follows;

    public ReadOnlyMemory<byte> Written => _bytes.WrittenMemory;

    public void Clear()
    {
        _bytes.ResetWrittenCount();
        _follows = false;
    }

    public CanonicalWriter Object() => Put("{"u8, separated: true, completes: false);

    public CanonicalWriter EndObject() => Put("}"u8, separated: false, completes: true);

    public CanonicalWriter List() => Put("["u8, separated: true, completes: false);

    public CanonicalWriter EndList() => Put("]"u8, separated: false, completes: true);

    /// <summary>A name that needs no escaping.</summary>
    public CanonicalWriter Name(ReadOnlySpan<byte> name)
    {
        Put("\""u8, separated: true, completes: false);
        _bytes.Write(name);
        _bytes.Write("\":"u8);
        return this;
    }

    /// <summary>A value that is canonical already.</summary>
    public CanonicalWriter Raw(ReadOnlySpan<byte> value) => Put(value, separated: true, completes: true);

    public CanonicalWriter Flag(bool value) => Raw(value ? "true"u8 : "false"u8);

    public CanonicalWriter Number(long? value)
    {
        if (value is not { } whole)
            return Raw("null"u8);
        if (whole is > Json.MaxSafeInteger or < -Json.MaxSafeInteger)
            return Raw(CanonicalJson.Of(JsonValue.Create(whole)));
        Span<byte> digits = stackalloc byte[20];
        whole.TryFormat(digits, out var length, provider: CultureInfo.InvariantCulture);
        return Raw(digits[..length]);
    }

    public CanonicalWriter Time(DateTimeOffset time) =>
        Text(time.UtcDateTime.ToString("O", CultureInfo.InvariantCulture));

    public CanonicalWriter Text(string? text)
    {
        if (text is null)
            return Raw("null"u8);
        if (text.AsSpan().ContainsAny(Escaped))
        {
            // The round trip replaces half a surrogate pair, as the plain path below does.
            return Raw(CanonicalJson.Of(JsonValue.Create(Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text)))));
        }

        Raw("\""u8);
        Encoding.UTF8.GetBytes(text, _bytes);
        _bytes.Write("\""u8);
        return this;
    }

    /// <summary>A member that is left out if it has no value.</summary>
    public CanonicalWriter Optional(ReadOnlySpan<byte> name, string? text) =>
        text is null ? this : Name(name).Text(text);

    public CanonicalWriter Optional(ReadOnlySpan<byte> name, ReadOnlyMemory<byte> raw) =>
        raw.IsEmpty ? this : Name(name).Raw(raw.Span);

    private CanonicalWriter Put(ReadOnlySpan<byte> bytes, bool separated, bool completes)
    {
        if (separated && _follows)
            _bytes.Write(","u8);
        _bytes.Write(bytes);
        _follows = completes;
        return this;
    }
}
