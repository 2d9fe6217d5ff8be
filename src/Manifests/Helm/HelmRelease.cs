using PolicyGate.Formats.Parsing;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.Helm;

/// <summary>One <c>--set</c> or the like.</summary>
/// <param name="Flag">Helm's name for it.</param>
/// <param name="Text">KEY=VALUE, in Helm's syntax.</param>
internal sealed record HelmSet(string Flag, string Text)
{
    /// <summary>What it comes to, for one that is written in a file.</summary>
    public Setting? Written { get; init; }

    /// <summary>A string that Helm takes as it is.</summary>
    public static HelmSet Literal(string key, string value) =>
        new("--set-string", $"{key}={string.Concat(value.Select(c => c is '\\' or ',' or '{' ? $"\\{c}" : $"{c}"))}");

    /// <summary>Notes where it is written, if its key is a plain path.</summary>
    public HelmSet At(Place place)
    {
        if (Text.Split('=', 2) is not [var key, var text] || key.AsSpan().ContainsAny('[', '\\'))
            return this;
        JsonNode value =
            Flag != "--set" ? text
            : bool.TryParse(text, out var flag) ? flag
            : long.TryParse(text, out var whole) ? whole
            : (JsonNode)text;
        var nested = key.Split('.')
            .Take(32)
            .Reverse()
            .Aggregate(value, (inner, name) => new JsonObject { [name] = inner });
        return this with { Written = Setting.Of(nested, place) };
    }
}

/// <summary>One layer of values.</summary>
/// <param name="Values">Its content.</param>
/// <param name="Text">The YAML that Helm is given.</param>
internal sealed record HelmValues(Setting Values, string Text)
{
    public static HelmValues Inline(Setting values) => new(values, (values.ToJson() ?? new JsonObject()).ToText());

    /// <summary>Values written as a string.</summary>
    public static HelmValues InText(Setting text) => new(text.Documents().FirstOrDefault() ?? text, text.Text ?? "");

    public static HelmValues InFile(string file, Rendition rendition)
    {
        rendition.Use(file, FileRole.Values);
        var (name, bytes) = (rendition.Names.Plain(file), rendition.Read(file));
        var text = Encoding.UTF8.GetString(TextEncoding.ToUtf8(name, bytes).Span);
        try
        {
            return new(Setting.Read(name, bytes), text);
        }
        catch (InputException)
        {
            // Only its lines are wanted, and Helm has the last word on whether it can be read.
            return new(Setting.Read(name, default), text);
        }
    }
}

/// <summary>The settings of one <c>helm template</c>.</summary>
/// <param name="Namespace">The release's namespace.</param>
/// <param name="Name">Its name, or null for Helm's default.</param>
internal sealed record HelmRelease(string Namespace, string? Name)
{
    /// <summary>The last wins.</summary>
    public IReadOnlyList<HelmValues> Values { get; init; } = [];

    public IReadOnlyList<HelmSet> Sets { get; init; } = [];

    /// <summary>In place of the run's own.</summary>
    public string? KubeVersion { get; init; }

    /// <summary>Beside the run's own.</summary>
    public IEnumerable<string> ApiVersions { get; init; } = [];

    /// <summary>The chart's own values.yaml does not count.</summary>
    public bool DropsDefaults { get; init; }

    public bool SkipsCrds { get; init; }

    public bool SkipsSchema { get; init; }

    public IEnumerable<string> Arguments(Rendition rendition) =>
        [
            $"--namespace={Namespace}",
            .. SkipsCrds ? Array.Empty<string>() : ["--include-crds"],
            .. SkipsSchema ? ["--skip-schema-validation"] : Array.Empty<string>(),
            .. rendition.Options.IsUpgrade ? ["--is-upgrade"] : Array.Empty<string>(),
            .. (KubeVersion ?? rendition.Options.KubeVersion) is { } version
                ? [$"--kube-version={version}"]
                : Array.Empty<string>(),
            .. ApiVersions.Concat(rendition.Options.ApiVersions).Select(each => $"--api-versions={each}"),
            // Helm reads this flag's value as CSV.
            .. from layer in Values
            let file = rendition.Scratch.NewFile("values.yaml", layer.Text)
            select $"--values=\"{file.Replace("\"", "\"\"")}\"",
            .. Sets.Select(set => $"{set.Flag}={set.Text}"),
            "--",
            Name ?? "release-name",
        ];
}
