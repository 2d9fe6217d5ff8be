using System.Xml.Linq;
using Mono.Cecil;
using PolicyGate.Fixtures;

namespace PolicyGate.Architecture.Tests;

/// <summary>One project of the repository: its file, its sources and its compiled assembly.</summary>
internal sealed class Project(string path)
{
    public static readonly IReadOnlyList<Project> All =
    [
        .. from folder in new[] { "src", "tests" }
            .SelectMany(root => Directory.GetDirectories(Repository.PathOf(root)))
            .Append(Repository.PathOf("benchmarks"))
        from file in Directory.GetFiles(folder, "*.csproj")
        select new Project(file),
    ];

    private readonly XDocument _file = XDocument.Load(path);

    public static IEnumerable<Project> OfProduct =>
        All.Where(project => project.Folder.StartsWith(Repository.PathOf("src"), StringComparison.Ordinal));

    public string Name { get; } = Path.GetFileNameWithoutExtension(path);

    public string Folder { get; } = Path.GetDirectoryName(path)!;

    public string Namespace => $"PolicyGate.{Name}";

    public string AssemblyName => _file.Descendants("AssemblyName").FirstOrDefault()?.Value ?? Namespace;

    public IEnumerable<string> References =>
        Items("ProjectReference").Select(item => Path.GetFileNameWithoutExtension(item));

    public IEnumerable<string> Friends => Items("InternalsVisibleTo");

    /// <summary>Its own files and those that it links, without what the build generates.</summary>
    public IEnumerable<string> Sources =>
        Directory
            .GetFiles(Folder, "*.cs", SearchOption.AllDirectories)
            .Where(file =>
                Path.GetRelativePath(Folder, file).Split(Path.DirectorySeparatorChar)[0] is not ("bin" or "obj")
            )
            .Concat(Items("Compile").SelectMany(item => Directory.GetFiles(Folder, item)));

    public static Project Named(string name) => All.Single(project => project.Name == name);

    public ModuleDefinition ReadAssembly() =>
        ModuleDefinition.ReadModule(Path.Combine(AppContext.BaseDirectory, AssemblyName + ".dll"));

    public override string ToString() => Name;

    private IEnumerable<string> Items(string type) =>
        _file.Descendants(type).SelectMany(item => item.Attribute("Include")!.Value.Split(';'));
}
