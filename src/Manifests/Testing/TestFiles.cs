using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Testing;

/// <summary>Finds and reads tests.</summary>
internal static class TestFiles
{
    /// <summary>A folder gives its files named like <c>web.test.yaml</c>. Throws for a path that gives no test.</summary>
    public static List<string> Find(IEnumerable<string> paths) =>
        [
            .. paths
                .SelectMany(path =>
                    InputFiles.Expand([path], skipHidden: true).Where(file => file == path || IsTest(file)).ToList()
                        is { Count: > 0 } files
                        ? files
                        : throw new InputException(path, 0, "holds no test; a test file is named like web.test.yaml")
                )
                .DistinctBy(Path.GetFullPath),
        ];

    public static List<PolicyTest> Read(string file)
    {
        var isTest = ManifestReader.ReadFile(file).ToLookup(IsMeantAsTest);
        return isTest[true].Any()
            ? [.. isTest[true].Select(test => new PolicyTest(test, [.. isTest[false]]))]
            : throw new InputException(file, 0, $"holds no {Manifest.TestKindName}");
    }

    /// <summary>The objects at some paths. Test files are left out, so that a test can name its own folder.</summary>
    public static IEnumerable<Manifest> Objects(IEnumerable<string> paths) =>
        InputFiles
            .Expand(paths, skipHidden: false)
            .Where(file => !IsTest(file))
            .SelectMany(file => ManifestReader.ReadFile(file));

    private static bool IsTest(string file) =>
        Path.GetFileNameWithoutExtension(file).EndsWith(".test", StringComparison.OrdinalIgnoreCase);

    /// <summary>A test with a mistaken kind or group must be refused, not judged as one more object.</summary>
    private static bool IsMeantAsTest(Manifest manifest) =>
        manifest.Kind.Name == Manifest.TestKind.Name
        || manifest.Kind.Group == Manifest.TestKind.Group
            && Spelling.Nearest(manifest.Kind.Name, [Manifest.TestKindName]) is not null;
}
