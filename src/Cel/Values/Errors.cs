using PolicyGate.Formats.Text;

namespace PolicyGate.Cel.Values;

/// <summary>The errors that several operations share.</summary>
internal static class Errors
{
    private const int ExcerptLength = 80;

    public static CelValue Overflow => CelValue.Error("integer overflow");

    public static CelValue NoSuchKey(in CelValue key) => CelValue.Error($"no such key: {Excerpt(key)}");

    public static CelValue OutOfRange(long index) => CelValue.Error($"index out of range: {index}");

    public static CelValue Invalid(string what, in CelValue text) =>
        CelValue.Error($"'{Excerpt(text)}' is not a valid {what}");

    /// <summary>The first argument that is an error, or else the error that the types do not fit.</summary>
    public static CelValue NoOverload(string function, params ReadOnlySpan<CelValue> arguments)
    {
        foreach (var argument in arguments)
        {
            if (argument.IsError)
                return argument;
        }

        var types = arguments.ToArray().Select(argument => argument.TypeName);
        return CelValue.Error($"no such overload: '{function}' applied to ({string.Join(", ", types)})");
    }

    /// <summary>Keeps a message short, and cheap to make, whatever the data holds.</summary>
    public static string Excerpt(in CelValue value) =>
        value.Kind is CelKind.List or CelKind.Map or CelKind.Optional
            ? $"a value of type {value.TypeName}"
            : Prose.Cut(ScalarText.Of(value), ExcerptLength);
}
