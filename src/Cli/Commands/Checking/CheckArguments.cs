using System.CommandLine.Parsing;
using PolicyGate.Cli.Shell;
using PolicyGate.Manifests.Helm;
using PolicyGate.Manifests.Syntax;

namespace PolicyGate.Cli.Commands.Checking;

/// <summary>
/// A command line with what the config file and <c>--old-root</c> add to it. The whole is parsed again, so that nothing
/// further on needs to know where an option came from.
/// </summary>
internal sealed class CheckArguments
{
    private static readonly EnumerationOptions AtAnyDepth = new()
    {
        RecurseSubdirectories = true,
        AttributesToSkip = FileAttributes.ReparsePoint,
    };

    private readonly Command _check;
    private readonly CheckFlags _flags;
    private readonly ParseResult _typed;
    private readonly CheckedRepository _repository;
    private readonly ConfigFile? _config;

    /// <summary>By the option's key.</summary>
    private readonly OrderedDictionary<string, List<string>> _added = [];

    public CheckArguments(Command check, CheckFlags flags, ParseResult typed)
    {
        (_check, _flags, _typed) = (check, flags, typed);
        flags.RefuseMisplaced(typed);
        var named = typed.GetValue(flags.Paths) ?? [];
        _repository = new(named);
        _config = FindConfig() is { } file ? ConfigFile.Read(file, check) : null;
        Paths =
            named.Length > 0 || typed.GetValue(flags.Cluster) ? named
            : _config?.Paths(ConfigFormat.Paths, _repository.Root) is { Count: > 0 } configured ? configured
            : ["."];
        if (_config is not null)
            AddConfigured(_config);
        if (typed.GetValue(flags.OldRoot) is { } copy)
            AddEarlier(copy);
        Given = _added.Count == 0 ? typed : Parse(check, check.Options.SelectMany(AllWords));
        if (Given.Errors is [var error, ..])
            throw new UsageException(error.Message);
    }

    public ParseResult Given { get; }

    public IReadOnlyList<string> Paths { get; }

    public static ParseResult Parse(Command check, IEnumerable<string> words) =>
        check.Parse([.. words], new() { ResponseFileTokenReplacer = null });

    /// <summary>Each value is joined to its option, so that none is read as an option itself.</summary>
    public static IEnumerable<string> Words(Option option, IEnumerable<string> values) =>
        option.Arity.MaximumNumberOfValues == 0
            ? values.Where(value => value == "true").Select(_ => option.Name)
            : values.Select(value => $"{option.Name}={value}");

    /// <summary>Helm values are an error where there is no chart to take them.</summary>
    private static bool HoldsChart(string path) =>
        (Directory.Exists(path) ? Directory.EnumerateFiles(path, "*", AtAnyDepth) : [path]).Any(file =>
            Path.GetFileName(file) == ChartFile.Name || ChartFile.IsArchiveName(file)
        );

    private string? FindConfig()
    {
        var named = _typed.GetValue(_flags.Config);
        if (!_typed.GetValue(_flags.NoConfig))
            return named ?? _repository.FindConfig();
        return named is null ? null : throw new UsageException("give --config or --no-config, not both");
    }

    /// <summary>What the command line itself gives for an option. Null if it does not have it.</summary>
    private List<string>? Typed(string key) =>
        _check.Options.FirstOrDefault(option => ConfigFormat.KeyOf(option) == key) is { } option
        && _typed.GetResult(option) is OptionResult { Implicit: false } result
            ? result.Tokens.Select(token => token.Value).DefaultIfEmpty("true").ToList()
            : null;

    private IEnumerable<string> AllWords(Option option) =>
        Words(
            option,
            [.. _added.GetValueOrDefault(ConfigFormat.KeyOf(option)) ?? [], .. Typed(ConfigFormat.KeyOf(option)) ?? []]
        );

    private void AddConfigured(ConfigFile config)
    {
        var hasOtherUser = Typed(ConfigFormat.User) is not null && config.Keys.Contains(ConfigFormat.User);
        var namesPaths = _typed.GetValue(_flags.Paths) is { Length: > 0 };
        bool Applies(string key) =>
            key switch
            {
                ConfigFormat.Version => false,
                _ when _typed.GetValue(_flags.Cluster) && !ConfigFormat.ForClusters.Contains(key) => false,
                ConfigFormat.Paths => !namesPaths,
                ConfigFormat.Exclude => true,
                _ when Typed(key) is not null => false,
                ConfigFormat.Groups or ConfigFormat.Extra => !hasOtherUser,
                ConfigFormat.HelmValues => Paths.Any(HoldsChart),

                // The default reaches the whole repository, and a repository must not open the rest of the machine.
                ConfigFormat.Restrictor => config.Values(key) is not [SourceFlags.AnyFile],
                _ => true,
            };

        foreach (var key in config.Keys.Where(Applies))
        {
            _added[key] = key switch
            {
                ConfigFormat.Policy => config.Paths(key, _typed.GetValue(_flags.PolicyRoot) ?? _repository.Root),
                ConfigFormat.HelmValues => config.Paths(key, _repository.Root),
                _ => config.Values(key),
            };
        }

        // A file that nobody named can change the verdict, so the run says that it did.
        if (_added.Count > 0)
            Terminal.Note($"From {config.File}: {string.Join(", ", _added.Keys)}");
    }

    private void AddEarlier(string copy)
    {
        if (!Directory.Exists(copy))
            throw new InputException(copy, 0, "no such folder");
        var old = _added["old"] = _repository.In(copy, Paths);
        if (!old.Any(HoldsChart))
            return;

        var config = EarlierConfig(copy);
        if (Typed("old-helm-values") is null)
        {
            var configured = config
                ?.Values(ConfigFormat.HelmValues)
                .Select(path => Path.Combine(_repository.Root, path));
            _added["old-helm-values"] = _repository.In(copy, Typed(ConfigFormat.HelmValues) ?? configured ?? []);
        }

        if (Typed("old-set") is null)
            _added["old-set"] = Typed(ConfigFormat.Set) ?? config?.Values(ConfigFormat.Set) ?? [];
    }

    /// <summary>The copy's own config gives its values, or a change of them would pass for no change.</summary>
    private ConfigFile? EarlierConfig(string copy)
    {
        if (_typed.GetValue(_flags.NoConfig) || _typed.GetValue(_flags.Config) is not null)
            return _config;
        try
        {
            return CheckedRepository.ConfigIn(copy) is { } file ? ConfigFile.Read(file, _check) : null;
        }
        catch (InputException error)
        {
            // The change under review may be the one that mends it.
            Terminal.Note($"The earlier state is rendered without its config: {error.Errors[0]}");
            return null;
        }
    }
}
