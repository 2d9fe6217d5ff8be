using System.Collections.Immutable;
using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Rendering;

/// <summary>Renders a Kustomize folder with the user's kubectl, and finds each object's source file.</summary>
internal static class Kustomization
{
    public static readonly ImmutableArray<string> Markers =
    [
        "kustomization.yaml",
        "kustomization.yml",
        "Kustomization",
    ];

    private const string OriginAnnotation = "config.kubernetes.io/origin";

    public static bool IsAt(string folder) => MarkerIn(folder) is not null;

    public static IEnumerable<Manifest> Render(string folder)
    {
        var (kubectl, marker) = (new ExternalProgram("kubectl", folder), MarkerIn(folder)!);
        var objects = ManifestReader
            .Read($"{marker} (as rendered)", kubectl.Run("kustomize", Path.GetFullPath(folder)))
            .ToList();
        var origins = Origins(kubectl, folder);
        var declared = origins.Values.Distinct().ToDictionary(file => file, Declared);
        return objects.Select(rendered =>
            origins.TryGetValue(KeyOf(rendered), out var file) && SourceOf(rendered, declared[file]) is { } source
                ? new Manifest(
                    file,
                    rendered.Root,
                    rendered.Repeat,
                    field => source.LineOf(Translate(field, rendered, source))
                )
                : new Manifest(marker, rendered.Root, rendered.Repeat, _ => 1)
        );
    }

    private static string? MarkerIn(string folder) =>
        Markers.Select(name => Path.Combine(folder, name)).FirstOrDefault(File.Exists);

    private static string KeyOf(Manifest manifest) => $"{manifest.Kind}/{manifest.Namespace}/{manifest.Name}";

    /// <summary>Asking for origins annotates the objects, so it takes a second rendering, which is never judged.</summary>
    private static Dictionary<string, string> Origins(ExternalProgram kubectl, string folder)
    {
        var wrapper = Directory.CreateTempSubdirectory("policygate-kustomize-").FullName;
        try
        {
            File.WriteAllText(
                Path.Combine(wrapper, Markers[0]),
                new JsonObject
                {
                    ["resources"] = new JsonArray(JsonValue.Create(Path.GetRelativePath(wrapper, folder))),
                    ["buildMetadata"] = new JsonArray(JsonValue.Create("originAnnotations")),
                }.ToText()
            );

            Dictionary<string, string> origins = [];
            foreach (var manifest in ManifestReader.Read(folder, kubectl.Try("kustomize", wrapper) ?? ""))
            {
                var origin = manifest.Written.At("metadata").At("annotations").Text(OriginAnnotation) ?? "";
                if (
                    ManifestReader.Documents(folder, Encoding.UTF8.GetBytes(origin)).FirstOrDefault()?.Root
                    is not Mapping fields
                )
                {
                    continue;
                }

                if (fields["repo"] is not null || fields.Text("path") is not { } path)
                    continue;
                var file = Path.GetFullPath(path, wrapper);
                origins[KeyOf(manifest)] = Path.IsPathRooted(folder) ? file : Path.GetRelativePath(".", file);
            }

            return origins;
        }
        finally
        {
            Directory.Delete(wrapper, recursive: true);
        }
    }

    /// <summary>Only positions are wanted of it, so a file that cannot be read declares nothing.</summary>
    private static List<Manifest> Declared(string file)
    {
        try
        {
            return [.. ManifestReader.ReadFile(file).Where(manifest => manifest.Name != "")];
        }
        catch (InputException)
        {
            return [];
        }
    }

    /// <summary>An overlay may have added a prefix and a suffix to the name.</summary>
    private static Manifest? SourceOf(Manifest rendered, List<Manifest> declared) =>
        declared
            .Where(source =>
                source.Kind == rendered.Kind && rendered.Name.Contains(source.Name, StringComparison.Ordinal)
            )
            .MaxBy(source => (source.Name.Length, source.Namespace == rendered.Namespace));

    /// <summary>Patches reorder lists, so a named item such as a container is found by its name.</summary>
    private static FieldPath? Translate(FieldPath? field, Manifest rendered, Manifest source)
    {
        if (field?.Parent is null)
            return field;
        var parent = Translate(field.Parent, rendered, source)!;
        if (field.Name is { } key)
            return parent[key];
        if (field.In(rendered.Written).Text("name") is not { } name)
            return parent[field.Index];
        return parent[parent.In(source.Written).Items().TakeWhile(item => item.Text("name") != name).Count()];
    }
}
