using System.Text.RegularExpressions;
using Mono.Cecil;
using PolicyGate.Fixtures;

namespace PolicyGate.Architecture.Tests;

/// <summary>Holds the source to docs/architecture.md.</summary>
public class LayerTests
{
    /// <summary>A project may use those of earlier rows only.</summary>
    private static readonly string[][] Layers =
    [
        ["Formats"],
        ["Cel"],
        ["Kubernetes"],
        ["Authority", "Rules"],
        ["Peering"],
        ["Engine"],
        ["Manifests", "Ledger", "Images"],
        ["Cluster"],
        ["Federation"],
        ["Webhook", "Operator", "GitHubAction"],
        ["Cli"],
    ];

    public static TheoryData<string> Projects => [.. Project.OfProduct.Select(project => project.Name)];

    public static TheoryData<string> PureProjects => [.. Layers[..(LayerOf("Engine") + 1)].SelectMany(names => names)];

    [Theory]
    [MemberData(nameof(Projects))]
    public void A_project_uses_only_earlier_layers(string name)
    {
        Assert.True(LayerOf(name) >= 0, $"Give {name} its place among the layers.");
        Assert.DoesNotContain(Project.Named(name).References, used => LayerOf(used) >= LayerOf(name));
    }

    [Theory]
    [MemberData(nameof(Projects))]
    public void No_folders_of_a_project_use_each_other(string name)
    {
        var project = Project.Named(name);
        using var assembly = project.ReadAssembly();
        var graph = new FolderGraph(project.Namespace);
        graph.Add(assembly);
        foreach (var file in project.Sources)
            graph.Add(file, File.ReadAllText(file));
        Assert.Equal("", string.Join('\n', graph.Cycles()));
    }

    [Theory]
    [MemberData(nameof(Projects))]
    public void A_files_namespace_is_its_folder(string name)
    {
        var project = Project.Named(name);
        foreach (var file in project.Sources.Where(file => Path.GetFileName(file) != "Usings.cs"))
        {
            var folders = Path.GetRelativePath(project.Folder, file).Split(Path.DirectorySeparatorChar)[..^1];
            Assert.Equal(
                string.Join('.', [project.Namespace, .. folders]),
                FolderGraph.NamespaceOf(File.ReadAllText(file))
            );
        }
    }

    [Theory]
    [MemberData(nameof(PureProjects))]
    public void A_pure_project_does_no_IO_and_reads_no_clock(string name)
    {
        using var assembly = Project.Named(name).ReadAssembly();
        Assert.Empty(Impurities.In(assembly));
    }

    [Fact]
    public void No_project_uses_its_own_namespaces_globally() =>
        Assert.Empty(
            from project in Project.All
            from file in project.Sources.Append(Path.Combine(project.Folder, project.Name + ".csproj"))
            where
                Regex.IsMatch(
                    File.ReadAllText(file),
                    $@"(^global using (static |\w+ = )?|<Using Include=""){Regex.Escape(project.Namespace)}\b",
                    RegexOptions.Multiline
                )
            select file
        );

    [Fact]
    public void Internals_are_open_only_to_projects_that_reference_them() =>
        Assert.Empty(
            from project in Project.All
            from friend in project.Friends
            where !Project.All.Any(other => other.AssemblyName == friend && other.References.Contains(project.Name))
            select $"{project} is open to {friend}"
        );

    [Theory]
    [MemberData(nameof(Projects))]
    public void Nothing_but_its_project_file_opens_a_project(string name)
    {
        var project = Project.Named(name);
        using var assembly = project.ReadAssembly();
        var opened = assembly.Assembly.CustomAttributes.Where(each =>
            each.AttributeType.Name == "InternalsVisibleToAttribute"
        );
        Assert.Equal(
            project.Friends.Order(),
            opened.Select(each => (string)each.ConstructorArguments[0].Value).Order()
        );
    }

    /// <summary>The compiler lets a class inherit an interface that it may not see, and the runtime then refuses it.</summary>
    [Theory]
    [MemberData(nameof(Projects))]
    public void Every_project_that_the_compiled_code_needs_is_open_to_it(string name)
    {
        var project = Project.Named(name);
        using var assembly = project.ReadAssembly();
        var needed = Project.OfProduct.Where(used =>
            assembly.AssemblyReferences.Any(each => each.Name == used.AssemblyName)
        );
        Assert.All(needed, used => Assert.Contains(project.AssemblyName, used.Friends));
    }

    [Fact]
    public void The_check_for_purity_sees_files_networks_and_clocks()
    {
        using var assembly = Project.Named("Cli").ReadAssembly();
        var found = Impurities.In(assembly).ToList();
        Assert.Contains("System.IO.File::Exists", found);
        Assert.Contains("System.DateTimeOffset::get_UtcNow", found);
        Assert.Contains("System.Net.Http.HttpClient::set_BaseAddress", found);
    }

    [Fact]
    public void The_check_for_cycles_sees_one_that_runs_through_an_async_lambda_and_a_constant()
    {
        using var assembly = ModuleDefinition.ReadModule(typeof(Samples.Outer).Assembly.Location);
        var graph = new FolderGraph(typeof(Samples.Outer).Namespace!);
        graph.Add(assembly);
        Assert.Empty(graph.Cycles());
        graph.Add(
            "Outer.cs",
            $"using {typeof(Samples.Within.Inner).Namespace};\nnamespace {typeof(Samples.Outer).Namespace};"
        );
        Assert.Contains(graph.Cycles(), use => use.EndsWith("Inner uses Outer", StringComparison.Ordinal));
    }

    [Fact]
    public void Every_file_that_the_architecture_page_names_exists()
    {
        var named = Regex.Matches(File.ReadAllText(Repository.PathOf("docs/architecture.md")), @"`(\w+/[\w/]+\.cs)`");
        Assert.NotEmpty(named);
        Assert.All(
            named,
            file => Assert.True(File.Exists(Repository.PathOf("src/" + file.Groups[1].Value)), file.Value)
        );
    }

    private static int LayerOf(string name) => Array.FindIndex(Layers, layer => layer.Contains(name));
}
