using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests;

/// <summary>The files of <c>policies/</c>, each embedded as <c>builtin:</c> and its path there.</summary>
internal static class BuiltInPolicies
{
    public const string Restricted = PodSecurity + "restricted";

    /// <summary>Its list of registries is a placeholder, which fits few sites.</summary>
    public const string AllowedRegistries = Prefix + "best-practices/allowed-registries";

    private const string Prefix = "builtin:";
    private const string PodSecurity = Prefix + "pod-security/";
    private const string Baseline = PodSecurity + "baseline";

    public static IEnumerable<string> Names => Files.Select(NameOf).Distinct();

    /// <summary>A build on Windows names folders with backslashes.</summary>
    private static SortedDictionary<string, string> Resources =>
        field ??= new(
            typeof(BuiltInPolicies)
                .Assembly.GetManifestResourceNames()
                .Where(IsMeant)
                .ToDictionary(resource => resource.Replace('\\', '/')),
            StringComparer.Ordinal
        );

    private static IEnumerable<string> Files => Resources.Keys;

    public static bool IsMeant(string path) => path.StartsWith(Prefix, StringComparison.Ordinal);

    /// <summary>Why this names no built-in policy, or null.</summary>
    public static string? Problem(string name)
    {
        if (Names.Contains(name))
            return null;
        var nearest =
            Names.FirstOrDefault(known => known.EndsWith("/" + name[Prefix.Length..], StringComparison.Ordinal))
            ?? Spelling.Nearest(name, Names);
        var hint = nearest is null ? "." : $"; did you mean {Prose.Quote(nearest)}?";
        return $"no such built-in policy{hint} There are {string.Join(", ", Names)}";
    }

    /// <summary>The files of some built-in policies, each once. Throws for a name that is not known.</summary>
    public static IEnumerable<string> Expand(IEnumerable<string> names) =>
        names
            .SelectMany(name =>
                Problem(name) is { } problem
                    ? throw new InputException(name, 0, problem)
                    : Files.Where(file => NameOf(file) == name || name == Restricted && NameOf(file) == Baseline)
            )
            .Distinct();

    /// <param name="file">One that <see cref="Expand"/> gave.</param>
    public static IEnumerable<Manifest> Read(string file)
    {
        using var stream = typeof(BuiltInPolicies).Assembly.GetManifestResourceStream(Resources[file])!;
        var bytes = new byte[stream.Length];
        stream.ReadExactly(bytes);
        return ManifestReader.Read(file, bytes);
    }

    /// <summary>A level of Pod Security is a folder, and a best practice is one file.</summary>
    private static string NameOf(string file) =>
        file[..file.LastIndexOf(file.StartsWith(PodSecurity, StringComparison.Ordinal) ? '/' : '.')];
}
