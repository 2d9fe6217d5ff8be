using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Shapes;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Cli.Commands.Checking;

/// <summary>A repository's options for <c>check</c>, each with its values as the command line would give them.</summary>
internal sealed class ConfigFile
{
    private readonly OrderedDictionary<string, List<(string Text, int Line)>> _values = [];

    private ConfigFile(string file) => File = file;

    public string File { get; }

    /// <summary>In the options' own spelling.</summary>
    public IEnumerable<string> Keys => _values.Keys;

    /// <summary>Throws with every problem of the file.</summary>
    public static ConfigFile Read(string file, Command check)
    {
        var config = new ConfigFile(file);
        var errors = ManifestReader.Documents(file, InputFiles.Read(file)).ToList() switch
        {
            [] => [],
            [{ Repeat: { } repeat }] => [repeat],
            [{ Root: Mapping root }] => config.Take(root, check),
            [var other] => [new(file, other.Root.Line, $"expected options, such as {ConfigFormat.Policy}: PATH")],
            [_, var second, ..] => [new(file, second.Root.Line, "expected one document, and this is a second")],
        };
        return errors.Count == 0 ? config : throw new InputException([.. errors.OrderBy(error => error.Line)]);
    }

    public List<string> Values(string key) => _values.GetValueOrDefault(key)?.ConvertAll(value => value.Text) ?? [];

    /// <summary>A key's paths, from the working folder. Throws for one that is missing, or outside the root.</summary>
    public List<string> Paths(string key, string root) =>
        _values
            .GetValueOrDefault(key)
            ?.ConvertAll(value =>
            {
                if (key == ConfigFormat.Policy && BuiltInPolicies.IsMeant(value.Text))
                    return value.Text;
                var path = Path.Combine(root, value.Text.Replace('\\', '/'));
                var problem =
                    !CheckedRepository.Holds(root, path) ? "leads out of the repository; give it on the command line"
                    : !Path.Exists(path) ? $"is no file or folder in {root}"
                    : null;
                return problem is null
                    ? CheckedRepository.FromWorkingFolder(path)
                    : throw new InputException(File, value.Line, $"{key}: {Prose.Quote(value.Text)} {problem}");
            })
        ?? [];

    private static IEnumerable<(string Text, int Line)> Texts(Node node) =>
        node switch
        {
            Sequence list => list.Items.SelectMany(Texts),
            Scalar { Value: bool flag } => [(flag ? "true" : "false", node.Line)],
            _ => [($"{((Scalar)node).Value}", node.Line)],
        };

    private List<InputError> Take(Mapping root, Command check)
    {
        Option? OptionOf(string? key) =>
            check.Options.FirstOrDefault(option => ConfigFormat.Spellings(option).Contains(key));
        string Cause(Problem problem) =>
            OptionOf(problem.Path.Name) is { } option && !ConfigFormat.Allows(option)
                ? $"{problem.Path}: a repository's file cannot set this; pass {option.Name} on the command line"
                : problem.ToString();

        var errors = ConfigFormat
            .ShapeOf(check)
            .Validate(root.ToElement(), FieldPath.Root)
            .ConvertAll(problem => new InputError(File, root.LineOf(problem.Path), Cause(problem)));
        if (errors.Count > 0)
            return errors;

        // The shape has let an unknown key pass if it has no value.
        foreach (var (key, entry) in root.Entries.Where(each => !each.Value.IsAbsent))
        {
            var option = OptionOf(key);
            var (name, values) = (option is null ? key : ConfigFormat.KeyOf(option), Texts(entry.Value).ToList());
            if (!_values.TryAdd(name, values))
                errors.Add(new(File, entry.Line, $"{key}: {name} is set twice"));
            errors.AddRange(
                from value in values
                from cause in value.Text.Contains('\0') ? ["holds a NUL character"] : Refusals(check, option, value.Text)
                select new InputError(File, value.Line, $"{key}: {cause}")
            );
        }

        return errors;
    }

    private static IEnumerable<string> Refusals(Command check, Option? option, string value) =>
        option is null
            ? []
            : CheckArguments
                .Parse(check, CheckArguments.Words(option, [value]))
                .Errors.Select(error => error.Message.Replace($"{option.Name}: ", ""));
}
