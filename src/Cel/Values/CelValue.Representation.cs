using System.Runtime.CompilerServices;
using System.Text.Json;

namespace PolicyGate.Cel.Values;

// How a value is stored, and the evaluator's accessors. These do not check the kind: their callers have.
internal readonly partial struct CelValue
{
    private const long LimitMark = 1;
    private const long UndecidedMark = 2;

    // A string, list or map without a reference lives in the JSON element.
    private readonly JsonElement _json;
    private readonly object? _reference;
    private readonly long _bits;
    private readonly int _nanos;
    private readonly CelKind _kind;

    // An optional shares the fields of its content, so that making one allocates nothing. Error stands for none.
    private readonly CelKind _content;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private CelValue(CelKind kind, long bits = 0, object? reference = null, JsonElement json = default, int nanos = 0)
    {
        _json = json;
        _reference = reference;
        _bits = bits;
        _nanos = nanos;
        _kind = kind;
    }

    private CelValue(in CelValue fields, CelKind kind, CelKind content)
    {
        this = fields;
        _kind = kind;
        _content = content;
    }

    internal static CelValue None => new(default, CelKind.Optional, CelKind.Error);

    internal bool IsTrue => _kind == CelKind.Bool && _bits != 0;

    /// <summary>An int, a bool as 0 or 1, a duration's nanoseconds or a timestamp's Unix seconds.</summary>
    internal long Int => _bits;

    internal ulong Uint => (ulong)_bits;

    internal double Double => BitConverter.Int64BitsToDouble(_bits);

    internal int Nanos => _nanos;

    /// <summary>The seconds by which the zone that a timestamp is shown in is ahead of UTC.</summary>
    internal int ZoneOffset => _reference as int? ?? 0;

    internal string Text => (string?)_reference ?? JsonText.Decode(JsonText.Raw(_json));

    internal byte[] Bytes => (byte[])_reference!;

    internal CelList List => new(Unsafe.As<CelValue[]>(_reference), _json);

    internal CelMap Map => new((MapEntries?)_reference, _json);

    internal JsonElement Json => _json;

    /// <summary>Whether a string, list or map is read from <see cref="Json"/>.</summary>
    internal bool LivesInJson => _reference is null;

    internal bool HasContent => _content != CelKind.Error;

    internal CelValue Content =>
        _content == CelKind.Optional ? (CelValue)_reference! : new CelValue(this, _content, default);

    /// <summary>What it costs to read the whole value once, not counting what a list's elements hold.</summary>
    internal long Weight =>
        _kind switch
        {
            CelKind.String => (_reference is string text ? text.Length : JsonText.Raw(_json).Length) / 10,
            CelKind.Bytes => Bytes.Length / 10,
            CelKind.List => List.Count,
            CelKind.Url or CelKind.Semver => _bits / 10,
            _ => 0,
        };

    internal static CelValue Some(in CelValue content) =>
        content._kind == CelKind.Optional
            ? new CelValue(new CelValue(CelKind.Optional, reference: content), CelKind.Optional, CelKind.Optional)
            : new CelValue(content, CelKind.Optional, content._kind);

    internal static CelValue FromTimestamp(long seconds, int nanos) => new(CelKind.Timestamp, seconds, nanos: nanos);

    internal static CelValue FromDuration(long nanos) => new(CelKind.Duration, nanos);

    internal static CelValue FromType(CelKind kind) => new(CelKind.Type, (long)kind);

    internal static CelValue FromEntries(MapEntries entries) => new(CelKind.Map, reference: entries);

    internal static CelValue FromStrings(IEnumerable<string> items) => FromList([.. items.Select(FromString)]);

    /// <summary>A library's value, compared by its <c>Equals</c> and shown by its <c>ToString</c>.</summary>
    internal static CelValue FromObject(CelKind kind, object value, int textLength = 0) => new(kind, textLength, value);

    internal static CelValue LimitError(string message) => new(CelKind.Error, LimitMark, message);

    internal static CelValue FromJson(JsonElement element, JsonValueKind kind) =>
        kind switch
        {
            JsonValueKind.Object => new(CelKind.Map, json: element),
            JsonValueKind.Array => new(CelKind.List, json: element),
            JsonValueKind.String => new(CelKind.String, json: element),
            JsonValueKind.True => new(CelKind.Bool, 1, json: element),
            JsonValueKind.False => new(CelKind.Bool, 0, json: element),
            JsonValueKind.Number => FromJsonNumber(element),
            _ => new(CelKind.Null, json: element),
        };

    /// <summary>The same instant, shown in another zone. An error stays as it is.</summary>
    internal CelValue InZone(int offset) => IsError ? this : new(CelKind.Timestamp, _bits, offset, nanos: _nanos);

    internal T As<T>()
        where T : class => (T)_reference!;

    /// <summary>A string's characters. A short JSON string is decoded into the buffer instead of the heap.</summary>
    internal ReadOnlySpan<char> Chars(Span<char> buffer) =>
        _reference is string text ? text : JsonText.Decode(JsonText.Raw(_json), buffer);

    private static CelValue FromJsonNumber(JsonElement element)
    {
        // Every read parses the number again, and reads are not charged by length.
        if (JsonText.Length(element) > 1_000)
            return Error("a JSON number has too many digits");
        if (element.TryGetInt64(out var integer))
            return new CelValue(CelKind.Int, integer, json: element);
        return element.TryGetDouble(out var real) && double.IsFinite(real)
            ? new CelValue(CelKind.Double, BitConverter.DoubleToInt64Bits(real), json: element)
            : Error("a JSON number is out of range");
    }
}
