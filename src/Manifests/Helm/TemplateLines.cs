namespace PolicyGate.Manifests.Helm;

/// <summary>Helm keeps no positions, so this lines its output up with the template as a diff would.</summary>
internal static class TemplateLines
{
    private const long LargestTable = 4_000_000;

    /// <summary>
    /// The template's line for each rendered line. One that an include or toYaml wrote gets that of the last line
    /// before it which the template spells out, and 0 if there is none.
    /// </summary>
    public static int[] Trace(string[] rendered, string[] template)
    {
        var origins = new int[rendered.Length];
        if ((long)rendered.Length * template.Length > LargestTable)
            return origins;

        var (left, right) = (rendered.Select(Line.Of).ToArray(), template.Select(Line.Of).ToArray());
        var best = new int[left.Length + 1, right.Length + 1];
        for (var i = left.Length - 1; i >= 0; i--)
        {
            for (var j = right.Length - 1; j >= 0; j--)
            {
                best[i, j] = Math.Max(
                    best[i + 1, j + 1] + left[i].Similarity(right[j]),
                    Math.Max(best[i + 1, j], best[i, j + 1])
                );
            }
        }

        for (int i = 0, j = 0, last = 0; i < left.Length;)
        {
            if (
                j < right.Length
                && left[i].Similarity(right[j]) is > 0 and var score
                && best[i, j] == best[i + 1, j + 1] + score
            )
            {
                origins[i++] = last = ++j;
            }
            else if (j < right.Length && best[i, j] != best[i + 1, j])
            {
                j++;
            }
            else
            {
                origins[i++] = last;
            }
        }

        return origins;
    }

    /// <param name="Text">The whole line.</param>
    /// <param name="Key">Its indentation and key, if it has one.</param>
    private readonly record struct Line(string Text, string? Key)
    {
        public static Line Of(string text) =>
            new(text.TrimEnd(), text.IndexOf(':') is > 0 and var colon ? text[..colon] : null);

        public int Similarity(Line other) =>
            Text == "" ? 0
            : Text == other.Text ? 2
            : Key is not null && Key == other.Key ? 1
            : 0;
    }
}
