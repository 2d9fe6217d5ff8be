using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;
using PolicyGate.Manifests.Walking;

namespace PolicyGate.Manifests.Kustomize;

internal enum ReferenceKind
{
    Resource,
    Component,
    Patch,

    /// <summary>The settings of a generator, transformer or validator.</summary>
    Plugin,

    /// <summary>What a ConfigMap or Secret is generated from.</summary>
    Data,
    Other,
}

/// <summary>A file, folder or URL that a kustomization names.</summary>
/// <param name="Kind">What it is taken as.</param>
/// <param name="Item">The item of a list that it belongs to.</param>
/// <param name="Value">The string that names it.</param>
/// <param name="Folder">What that starts from.</param>
internal sealed record Reference(ReferenceKind Kind, Setting Item, Setting Value, string Folder)
{
    private static readonly (string List, ReferenceKind Kind, string[] Fields)[] Lists =
    [
        ("resources", ReferenceKind.Resource, []),
        ("bases", ReferenceKind.Resource, []),
        ("components", ReferenceKind.Component, []),
        ("patchesStrategicMerge", ReferenceKind.Patch, []),
        ("patches", ReferenceKind.Patch, ["path"]),
        ("patchesJson6902", ReferenceKind.Patch, ["path"]),
        ("replacements", ReferenceKind.Patch, ["path"]),
        ("generators", ReferenceKind.Plugin, []),
        ("transformers", ReferenceKind.Plugin, []),
        ("validators", ReferenceKind.Plugin, []),
        ("configMapGenerator", ReferenceKind.Data, ["files", "envs", "env"]),
        ("secretGenerator", ReferenceKind.Data, ["files", "envs", "env"]),
        ("configurations", ReferenceKind.Other, []),
        ("crds", ReferenceKind.Other, []),
    ];

    /// <summary>What stands before the path in a generator's KEY=PATH.</summary>
    public string Prefix => Kind == ReferenceKind.Data ? Value.Text![..(Value.Text!.IndexOf('=') + 1)] : "";

    public string Path => Value.Text![Prefix.Length..];

    /// <summary>The document itself stands in place of a path.</summary>
    public bool IsInline =>
        Kind is ReferenceKind.Patch or ReferenceKind.Plugin
        && (Path.Contains('\n') || Path.StartsWith('{') || Path.Contains(": ", StringComparison.Ordinal));

    /// <summary>Kustomize tries a URL first, even if a folder has that name.</summary>
    public bool IsRemote =>
        !IsInline
        && (
            Path.Contains("://", StringComparison.Ordinal)
            || Path.StartsWith("github.com", StringComparison.OrdinalIgnoreCase)
            || Path.Split('/')[0] is var first && first.Contains('@') && first.Contains(':')
        );

    /// <summary>The full path, with links followed.</summary>
    public string Target => field ??= Links.Resolve(Folder, Path);

    public FileRole Role =>
        Kind switch
        {
            ReferenceKind.Resource => FileRole.Source,
            ReferenceKind.Patch => FileRole.Patch,
            ReferenceKind.Data => FileRole.Data,
            _ => FileRole.Build,
        };

    public static List<Reference> In(Overlay overlay) =>
        [
            .. from list in Lists
            from item in overlay.List(list.List)
            from value in item.Node is Scalar ? [item] : Named(item, list.Fields)
            where value.Text is not null
            select new Reference(list.Kind, item, value, overlay.Folder),
            .. from value in overlay["openapi"] is { } schema ? Named(schema, ["path"]) : []
            select new Reference(ReferenceKind.Other, value, value, overlay.Folder),
        ];

    /// <summary>The files that the settings of a built-in generator or transformer name.</summary>
    public static IEnumerable<Reference> InSettings(Setting settings, string folder) =>
        Named(settings, ["path", "paths", "targetFilePath"])
            .Concat(settings["replacements"].Items.SelectMany(item => Named(item, ["path"])))
            .Select(value => new Reference(ReferenceKind.Patch, value, value, folder))
            .Concat(
                Named(settings, ["files", "envs"])
                    .Select(value => new Reference(ReferenceKind.Data, value, value, folder))
            );

    private static IEnumerable<Setting> Named(Setting item, string[] fields) =>
        from member in item.Members
        where fields.Contains(member.Name, StringComparer.OrdinalIgnoreCase)
        from value in member.Value.Items.Prepend(member.Value)
        where value.Text is not null
        select value;
}
