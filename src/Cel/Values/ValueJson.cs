using System.Globalization;
using System.Text;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cel.Values;

/// <summary>
/// Writes values as JSON, up to a length: a list that holds one list many times over is cheap to build and huge to
/// write. Bytes are base64, an empty optional is null, and types that JSON lacks are strings.
/// </summary>
internal sealed class ValueJson(int limit)
{
    private readonly StringBuilder _text = new();

    /// <summary>On failure, the text is what was written until then.</summary>
    public static bool TryWrite(in CelValue value, int limit, out string text)
    {
        var writer = new ValueJson(limit);
        var complete = writer.Write(value, 0);
        text = writer._text.ToString();
        return complete;
    }

    public static string Display(in CelValue value)
    {
        if (value.Kind is not (CelKind.List or CelKind.Map or CelKind.Optional))
            return Prose.Cut(ScalarText.Of(value), CelLimits.DisplayLength);

        var complete = TryWrite(value, CelLimits.DisplayLength, out var text);
        return Prose.Cut(complete ? text : text + "…", CelLimits.DisplayLength);
    }

    private bool Write(in CelValue value, int depth)
    {
        if (depth > CelLimits.ValueDepth)
            return false;

        return value.Kind switch
        {
            CelKind.List => WriteList(value.List, depth + 1),
            CelKind.Map => WriteMap(value.Map, depth + 1),
            CelKind.Optional => Write(value.HasContent ? value.Content : CelValue.Null, depth + 1),
            CelKind.Null or CelKind.Bool or CelKind.Int or CelKind.Uint => Append(ScalarText.Of(value)),
            CelKind.Double when double.IsFinite(value.Double) => Append(ScalarText.Of(value)),
            CelKind.Bytes => WriteString(Convert.ToBase64String(value.Bytes)),
            _ => WriteString(ScalarText.Of(value)),
        };
    }

    private bool WriteList(CelList list, int depth)
    {
        var separator = "";
        Append("[");
        foreach (var item in list)
        {
            if (!Append(separator) || !Write(item, depth))
                return false;
            separator = ",";
        }

        return Append("]");
    }

    private bool WriteMap(CelMap map, int depth)
    {
        var separator = "";
        Append("{");
        foreach (var (key, value) in map)
        {
            if (!Append(separator) || !WriteString(ScalarText.Of(key)) || !Append(":") || !Write(value, depth))
                return false;
            separator = ",";
        }

        return Append("}");
    }

    private bool WriteString(string text)
    {
        Append("\"");
        foreach (var c in text.AsSpan(0, Math.Min(text.Length, limit)))
        {
            if ("\"\\\n\r\t".IndexOf(c) is >= 0 and var known)
                _text.Append('\\').Append("\"\\nrt"[known]);
            else if (c < ' ')
                _text.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}");
            else
                _text.Append(c);
        }

        return Append("\"");
    }

    private bool Append(string text) => _text.Append(text).Length <= limit;
}
