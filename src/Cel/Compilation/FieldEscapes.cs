using System.Text;
using PolicyGate.Cel.Syntax;

namespace PolicyGate.Cel.Compilation;

/// <summary>How Kubernetes spells field names that are not CEL identifiers.</summary>
internal static class FieldEscapes
{
    private static readonly (string Escape, string Text)[] Escapes =
    [
        ("__underscores__", "__"),
        ("__dot__", "."),
        ("__dash__", "-"),
        ("__slash__", "/"),
    ];

    public static string Unescape(string field)
    {
        if (field is ['_', '_', .. var word, '_', '_'] && Keywords.Contains(word))
            return word;

        var name = new StringBuilder();
        for (var rest = field.AsSpan(); !rest.IsEmpty;)
        {
            var length = 1;
            var text = rest[..1];
            foreach (var escape in Escapes)
            {
                if (!rest.StartsWith(escape.Escape))
                    continue;
                length = escape.Escape.Length;
                text = escape.Text;
            }

            name.Append(text);
            rest = rest[length..];
        }

        return name.ToString();
    }
}
