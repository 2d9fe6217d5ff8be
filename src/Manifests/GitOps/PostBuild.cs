using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests.Coverage;
using PolicyGate.Manifests.Rendering;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Manifests.GitOps;

/// <summary>A Flux Kustomization's substitution of variables, which works on the YAML that Kustomize printed.</summary>
internal sealed class PostBuild
{
    private const string Switch = "kustomize.toolkit.fluxcd.io/substitute";

    private readonly Dictionary<string, Setting> _settings = [];
    private readonly Dictionary<string, string> _values;
    private readonly List<Setting> _unreadable = [];
    private readonly SortedSet<string> _unknown = new(StringComparer.Ordinal);
    private readonly bool _runs;

    /// <param name="postBuild">Its settings.</param>
    /// <param name="find">Gives the ConfigMap or Secret that an entry of <c>substituteFrom</c> names.</param>
    public PostBuild(Setting postBuild, Func<Setting, Manifest?> find)
    {
        foreach (var reference in postBuild["substituteFrom"].Items)
        {
            var data = find(reference) is { } holder ? RepositoryObjects.DataOf(holder) : null;
            if (data is null || data.ContainsValue(null))
                _unreadable.Add(reference);
            foreach (var (name, value) in data ?? [])
            {
                if (value is null)
                    _settings.Remove(name);
                else
                    _settings[name] = value;
            }
        }

        foreach (var (name, value) in postBuild["substitute"].Members)
            _settings[name] = value;
        _values = _settings.ToDictionary(each => each.Key, each => (each.Value.Literal ?? "").Replace("\n", ""));
        _runs = _values.Count + _unreadable.Count > 0 || postBuild["substituteStrategy"].Text == "Always";
    }

    public Manifest Apply(Manifest manifest, string printed)
    {
        var metadata = Setting.Of(manifest)["metadata"];
        if (
            !_runs
            || !printed.Contains('$')
            || metadata["labels"][Switch].Text == "disabled"
            || metadata["annotations"][Switch].Text == "disabled"
        )
        {
            return manifest;
        }

        var variables = new Variables(_values, isComplete: _unreadable.Count == 0);
        try
        {
            var substituted = ManifestReader.Read(manifest.File, variables.Substitute(printed)).ToList() is [var only]
                ? only
                : throw new FormatException("the result is not one object");
            if (Deployers.MayRunPods(substituted))
                _unknown.UnionWith(variables.Unknown);
            return manifest.With(
                substituted.Root,
                field => VariableIn(manifest.Root, field) ?? manifest.SetBy?.Invoke(field)
            );
        }
        catch (Exception error) when (error is FormatException or InputException)
        {
            var cause = (error as InputException)?.Errors[0].Message ?? error.Message;
            throw new InputException(manifest.File, manifest.Line, $"in substituting variables: {cause}");
        }
    }

    /// <summary>Warns if a workload was judged without variables that the cluster may have.</summary>
    public void Report(Rendition rendition)
    {
        if (_unknown.Count == 0)
            return;
        var holders = Prose.List(_unreadable.Select(each => $"{each["kind"].Text} {each["name"].Text}"));
        rendition.Warn(
            _unreadable[0].Place,
            Reasons.UnknownValues,
            $"{Prose.List(_unknown)} may be set by {holders}, which cannot be read among the files"
        );
    }

    private Place? VariableIn(Mapping written, FieldPath field) =>
        written.At(field) is Scalar { Value: string text }
            ? text.Split("${")[1..]
                .Select(rest => _settings.GetValueOrDefault(Variables.NameAtStartOf(rest)))
                .FirstOrDefault(value => value is not null)
                ?.Place
            : null;
}
