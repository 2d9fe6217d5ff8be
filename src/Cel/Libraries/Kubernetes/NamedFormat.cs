using System.Buffers.Text;
using PolicyGate.Cel.Libraries.Network;
using PolicyGate.Cel.Libraries.Time;
using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Kubernetes;

/// <summary>Kubernetes' format library: named checks that list what is wrong with a string.</summary>
internal sealed class NamedFormat(string name, Func<string, IEnumerable<string>> problems)
{
    private static readonly Dictionary<string, NamedFormat> Formats = new NamedFormat[]
    {
        new("dns1123Label", ObjectNames.CheckLabel),
        new("dns1123Subdomain", ObjectNames.CheckSubdomain),
        new("dns1035Label", ObjectNames.CheckRfc1035Label),
        new("dns1123LabelPrefix", text => ObjectNames.CheckLabel(ObjectNames.Completed(text))),
        new("dns1123SubdomainPrefix", text => ObjectNames.CheckSubdomain(ObjectNames.Completed(text))),
        new("dns1035LabelPrefix", text => ObjectNames.CheckRfc1035Label(ObjectNames.Completed(text))),
        new("qualifiedName", ObjectNames.CheckQualifiedName),
        new("labelValue", text => text == "" ? [] : ObjectNames.CheckName(text)),
        new("uri", text => Url.IsValid(text) ? [] : ["must be an absolute URI or an absolute path"]),
        new("uuid", text => IsUuid(text) ? [] : ["does not match the UUID format"]),
        new(
            "byte",
            text => text != "" && !text.Any(char.IsWhiteSpace) && Base64.IsValid(text) ? [] : ["invalid base64"]
        ),
        new("date", text => Timestamps.TryParseExact(text, "yyyy-MM-dd", out _) ? [] : ["invalid date"]),
        new("datetime", text => Timestamps.Parse(text.ToUpperInvariant()).IsError ? ["invalid datetime"] : []),
    }.ToDictionary(format => format.ToString());

    public static void Register(FunctionTable table)
    {
        foreach (var (name, format) in Formats)
            table.Global($"format.{name}", [], (_, _) => CelValue.FromObject(K.Format, format));
        table.Global(
            "format.named",
            [K.String],
            (a, _) =>
                Formats.TryGetValue(a[0].Text, out var format)
                    ? CelValue.Some(CelValue.FromObject(K.Format, format))
                    : CelValue.None
        );
        table.Member("validate", [K.Format, K.String], (a, _) => a[0].As<NamedFormat>().Validate(a[1].Text));
    }

    public override string ToString() => name;

    /// <summary>Each of the four dashes may be left out.</summary>
    private static bool IsUuid(ReadOnlySpan<char> text)
    {
        for (var digit = 0; digit < 32; digit++)
        {
            if (digit is 8 or 12 or 16 or 20 && text is ['-', ..])
                text = text[1..];
            if (text.IsEmpty || !char.IsAsciiHexDigit(text[0]))
                return false;
            text = text[1..];
        }

        return text.IsEmpty;
    }

    private CelValue Validate(string text) =>
        CelValue.FromStrings(problems(text)) is { List.Count: > 0 } found ? CelValue.Some(found) : CelValue.None;
}
