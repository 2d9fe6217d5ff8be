using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Walking;

/// <summary>Patterns in the syntax of <c>.gitignore</c>. The last that fits a path decides.</summary>
internal sealed class IgnoreRules
{
    public static readonly IgnoreRules None = new([]);

    private readonly Rule[] _rules;

    private IgnoreRules(Rule[] rules) => _rules = rules;

    /// <summary>These rules, and then more that start from a folder.</summary>
    public IgnoreRules With(string folder, IEnumerable<string> lines) =>
        new([.. _rules, .. lines.Select(line => Rule.Parse(folder, line)).OfType<Rule>()]);

    /// <summary>
    /// The same with the lines of a file in that folder, if it is there. Like git, it follows no link.
    /// </summary>
    public IgnoreRules WithFile(string folder, string name)
    {
        var file = new FileInfo(Path.Combine(folder, name));
        if (!file.Exists || file.LinkTarget is not null)
            return this;
        try
        {
            return With(
                folder,
                Encoding.UTF8.GetString(InputFiles.Read(file.FullName).Span).TrimStart('\uFEFF').Split('\n')
            );
        }
        catch (InputException)
        {
            return this;
        }
    }

    /// <summary>The pattern that leaves a path out, or null. The folders above it are not looked at.</summary>
    public string? Match(string path, bool isFolder) =>
        Array.FindLast(_rules, rule => rule.Fits(path, isFolder)) is { Keeps: false } found ? found.Text : null;

    /// <summary>The pattern that leaves out a path, or any folder between a root and it.</summary>
    public string? MatchBelow(string root, string path, bool isFolder) =>
        _rules.Length == 0 || path.Length <= root.Length
            ? null
            : MatchBelow(root, Path.GetDirectoryName(path)!, isFolder: true) ?? Match(path, isFolder);

    private sealed record Rule(string Text, string Prefix, string[] Names, bool Keeps, bool FoldersOnly)
    {
        public static Rule? Parse(string folder, string line)
        {
            var text = line.TrimEnd('\r').TrimEnd(' ');
            if (text.EndsWith('\\') && text.Length < line.TrimEnd('\r').Length)
                text += ' ';
            if (text is "" or ['#', ..])
                return null;

            var pattern = text[0] == '!' ? text[1..] : text;
            var body = pattern.EndsWith('/') ? pattern[..^1] : pattern;
            string[] names = body.Contains('/') ? (body[0] == '/' ? body[1..] : body).Split('/') : ["**", body];

            // At the end, ** is everything in a folder, and not the folder itself.
            return new(
                text,
                Path.EndsInDirectorySeparator(folder) ? folder : folder + Path.DirectorySeparatorChar,
                names[^1] == "**" ? [.. names, "*"] : names,
                text[0] == '!',
                pattern.EndsWith('/')
            );
        }

        public bool Fits(string path, bool isFolder) =>
            (isFolder || !FoldersOnly)
            && path.StartsWith(Prefix, StringComparison.Ordinal)
            && Wildcard.MatchesPath(Names, path[Prefix.Length..].Split(Path.DirectorySeparatorChar));
    }
}
