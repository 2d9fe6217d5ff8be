using PolicyGate.Formats.Findings;
using PolicyGate.Manifests.Checking;

namespace PolicyGate.Manifests.Reporting;

/// <summary>What the reports for CI systems share.</summary>
internal static class FindingText
{
    /// <summary>The headline and its details. Each is safe to print as one line.</summary>
    public static IEnumerable<string> Lines(this Finding finding) =>
        finding.Details.Select(detail => $"  {detail}").Prepend(finding.Headline);

    /// <summary>The same, with the patch or value that set the field.</summary>
    public static IEnumerable<string> Lines(this PlacedFinding placed) => FoldedFinding.Of([placed]).Finding.Lines();

    /// <summary>A file as a repository names it: from the root, with forward slashes.</summary>
    public static string PathFrom(string root, string file) =>
        (InputFiles.IsWithin(file, root) ? Path.GetRelativePath(root, file) : Path.GetFullPath(file)).Replace(
            Path.DirectorySeparatorChar,
            '/'
        );
}
