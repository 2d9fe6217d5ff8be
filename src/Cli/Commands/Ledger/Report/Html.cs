using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cli.Commands.Ledger.Report;

/// <summary>HTML from an interpolated string. Interpolated values are escaped, unless they are HTML too.</summary>
[InterpolatedStringHandler]
internal sealed class Html(int literalLength, int formattedCount)
{
    private readonly StringBuilder _text = new(literalLength + formattedCount * 16);

    public static Html Empty => new(0, 0);

    public static Html Of(Html markup) => markup;

    public static Html Table(string[] headings, IEnumerable<Html> rows) =>
        $"""
            <div class="scroll"><table><thead><tr>{headings.Select(heading => Of($"<th>{heading}</th>"))}</tr></thead>
            <tbody>{rows}</tbody></table></div>
            """;

    public static Html Note(string text) => $"""<p class="note">{text}</p>""";

    public void AppendLiteral(string markup) => _text.Append(markup);

    public void AppendFormatted(string? text) => _text.Append(WebUtility.HtmlEncode(Prose.Printable(text ?? "")));

    public void AppendFormatted(double number) => _text.Append(number.ToString("0.#", CultureInfo.InvariantCulture));

    public void AppendFormatted(Html? markup) => _text.Append(markup?._text);

    public void AppendFormatted(IEnumerable<Html> parts)
    {
        foreach (var part in parts)
            _text.Append(part._text);
    }

    public override string ToString() => _text.ToString();
}

/// <param name="Id">Its anchor.</param>
/// <param name="Title">Its heading.</param>
/// <param name="Count">The figure that sums it up.</param>
/// <param name="Caption">What that figure counts.</param>
/// <param name="Body">Its content.</param>
internal sealed record Section(string Id, string Title, long Count, string Caption, Html Body);
