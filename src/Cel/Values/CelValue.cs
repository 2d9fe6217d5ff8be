using System.Diagnostics.CodeAnalysis;
using System.Text.Json;

namespace PolicyGate.Cel.Values;

/// <summary>
/// A CEL value or an error. The default is null. Strings, lists and maps that come from JSON stay in their document,
/// which must outlive the value. This part is what hosts use.
/// </summary>
internal readonly partial struct CelValue
{
    public static CelValue Null => default;

    public CelKind Kind => _kind;

    public string TypeName => TypeNames.Of(_kind);

    public bool IsNull => _kind == CelKind.Null;

    public bool IsError => _kind == CelKind.Error;

    /// <summary>Whether this is the error of an exceeded limit, which no operator absorbs.</summary>
    public bool IsLimitError => IsError && _bits == LimitMark;

    /// <summary>Whether this is the error of <see cref="Undecided"/>.</summary>
    public bool IsUndecided => IsError && _bits == UndecidedMark;

    /// <summary>Empty unless <see cref="IsError"/>.</summary>
    public string ErrorMessage => IsError ? (string)_reference! : "";

    public static implicit operator CelValue(bool value) => FromBool(value);

    public static implicit operator CelValue(long value) => FromInt(value);

    public static implicit operator CelValue(string value) => FromString(value);

    public static CelValue FromBool(bool value) => new(CelKind.Bool, value ? 1 : 0);

    public static CelValue FromInt(long value) => new(CelKind.Int, value);

    public static CelValue FromUint(ulong value) => new(CelKind.Uint, (long)value);

    public static CelValue FromDouble(double value) => new(CelKind.Double, BitConverter.DoubleToInt64Bits(value));

    public static CelValue FromString(string value) => new(CelKind.String, reference: value);

    public static CelValue FromBytes(byte[] value) => new(CelKind.Bytes, reference: value);

    public static CelValue FromTimestamp(DateTimeOffset value) =>
        FromTimestamp(value.ToUnixTimeSeconds(), (int)(value.UtcTicks % TimeSpan.TicksPerSecond) * 100);

    /// <summary>The array is not copied, and must not change afterwards.</summary>
    public static CelValue FromList(CelValue[] items) => new(CelKind.List, reference: items);

    /// <summary>Of entries with the same key, the last counts. An entry whose value is null is present.</summary>
    public static CelValue FromMap(IEnumerable<KeyValuePair<string, CelValue>> entries)
    {
        var map = new MapEntries();
        foreach (var (key, value) in entries)
            map[key] = value;
        return FromEntries(map);
    }

    public static CelValue Error(string message) => new(CelKind.Error, reference: message);

    /// <summary>
    /// Stands for a value that the host cannot know. It is an error, and a result that depends on it is this error
    /// even if another operand fails too.
    /// </summary>
    public static CelValue Undecided(string message) => new(CelKind.Error, UndecidedMark, message);

    /// <summary>An undefined element is null. A number is an int if it is written as one and fits.</summary>
    public static CelValue FromJson(JsonElement element) => FromJson(element, element.ValueKind);

    public bool TryGetBool(out bool value)
    {
        value = IsTrue;
        return _kind == CelKind.Bool;
    }

    public bool TryGetString([NotNullWhen(true)] out string? value)
    {
        value = _kind == CelKind.String ? Text : null;
        return value is not null;
    }

    public bool TryGetList(out CelList list)
    {
        list = _kind == CelKind.List ? List : new CelList([], default);
        return _kind == CelKind.List;
    }

    /// <summary>Null for an error, and for a value that is too large or too deep to write.</summary>
    public string? ToJson() => !IsError && ValueJson.TryWrite(this, CelLimits.JsonLength, out var json) ? json : null;

    /// <summary>Text for people: a string as it is, a list or map as JSON. A long one is cut short.</summary>
    public override string ToString() => ValueJson.Display(this);
}
