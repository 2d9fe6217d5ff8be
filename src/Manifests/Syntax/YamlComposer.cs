using System.Globalization;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;

namespace PolicyGate.Manifests.Syntax;

/// <summary>Gives one document's syntax the meaning that kubectl does: its types, aliases and merges.</summary>
/// <param name="file">For errors.</param>
/// <param name="aliasBudget">How many bytes its aliases may expand to.</param>
internal sealed class YamlComposer(string file, long aliasBudget)
{
    /// <summary>What aliases may add to a file: this much, and ten times its own size.</summary>
    public const int AliasAllowance = 4 << 20;

    private const string Standard = YamlProperties.StandardTags;
    private const string BadKey = "a key must be a string or a number";

    private readonly Dictionary<string, Node> _anchors = [];
    private readonly Stack<Node> _open = [];
    private readonly HashSet<Node> _mergeKeys = [];

    /// <summary>The keys that merges gave to each open mapping. To write one of them again is no repeat.</summary>
    private readonly Dictionary<Node, HashSet<string>> _merged = [];

    /// <summary>As a key 1e6 is "1e+06", though as a value it is a whole number.</summary>
    private readonly Dictionary<Node, double> _reals = [];

    private InputError? _repeat;
    private int? _nullKeyLine;

    public long AliasBudget { get; private set; } = aliasBudget;

    public Scalar Scalar(YamlProperties properties, string text, bool isPlain)
    {
        var value = ValueOf(text, properties.Tag, isPlain, properties.Line);
        var scalar = Begin(new Scalar(properties.Line, value), properties);
        if (value is double real)
            _reals[scalar] = real;
        if (text == "<<" && (properties.Tag is null ? isPlain : properties.Tag is "!" or Standard + "merge"))
            _mergeKeys.Add(scalar);
        return scalar;
    }

    public T Open<T>(T collection, YamlProperties properties)
        where T : Node
    {
        _open.Push(Begin(collection, properties));
        return collection;
    }

    public T Close<T>(T collection)
        where T : Node
    {
        _merged.Remove(_open.Pop());
        return collection;
    }

    public Node Alias(string name, int line)
    {
        if (!_anchors.TryGetValue(name, out var named) || _open.Contains(named))
            throw new YamlSyntaxException(line, $"the alias *{name} has no complete anchor before it");
        if ((AliasBudget -= named.Weight) < 0)
            throw Error(line, $"aliases expand to more than {AliasAllowance >> 20} MiB plus ten times the file");
        if (_open.Count + named.Height >= Json.MaxDepth)
            throw TooDeep(line);

        // An alias of << is ordinary text.
        return _mergeKeys.Contains(named) ? new Scalar(named.Line, "<<") : named;
    }

    public void Add(Mapping map, Node key, int line, Node value)
    {
        if (_mergeKeys.Contains(key))
        {
            Merge(map, value, line);
            return;
        }

        if (key is Scalar { Value: null })
        {
            _nullKeyLine ??= line;
            return;
        }

        var name = NameOf(key, line);
        if (map.Entries.ContainsKey(name) && _merged.GetValueOrDefault(map)?.Remove(name) != true)
            _repeat ??= new(file, line, $"the key {Prose.Quote(name)} appears twice");
        map.Set(name, new(value, line));
    }

    /// <summary>The document, once all of it has been read.</summary>
    public Document Finish(Node root)
    {
        if (_nullKeyLine is not { } line)
            return new(root, _repeat);

        // kubectl lets a null key pass if a later value replaces its mapping.
        throw _repeat is null && _mergeKeys.Count == 0 ? new YamlSyntaxException(line, BadKey) : Error(line, BadKey);
    }

    public InputException Error(int line, string message) => new(file, line, message);

    private T Begin<T>(T node, YamlProperties properties)
        where T : Node
    {
        if (_open.Count >= Json.MaxDepth)
            throw TooDeep(node.Line);
        if (properties.Anchor is { } anchor)
            _anchors[anchor] = node;
        return node;
    }

    /// <summary>In kubectl a merge overrides the keys before it, and the first of several merged mappings wins.</summary>
    private void Merge(Mapping map, Node value, int line)
    {
        var names = _merged[map] = _merged.GetValueOrDefault(map) ?? [];
        foreach (var source in Enumerable.Reverse((value as Sequence)?.Items ?? [value]))
        {
            if (source is not Mapping merged)
                throw Error(line, "<< needs a mapping or a list of mappings");
            foreach (var (name, entry) in merged.Entries)
            {
                names.Add(name);
                map.Set(name, entry);
            }
        }
    }

    private string NameOf(Node key, int line) =>
        (key as Scalar)?.Value switch
        {
            string text => text,
            bool flag => flag ? "true" : "false",
            _ when _reals.TryGetValue(key, out var real) => YamlScalars.KeyOf(real),
            long whole => whole.ToString(CultureInfo.InvariantCulture),
            _ => throw Error(line, BadKey + (key is Mapping ? "; if this is a template, render it first" : "")),
        };

    private object? ValueOf(string text, string? tag, bool isPlain, int line)
    {
        if (tag == Standard + "binary")
            return YamlScalars.Binary(text) ?? throw Error(line, "a !!binary value must be base64");
        var isTyped = tag is Standard + "int" or Standard + "float" or Standard + "bool" or Standard + "null";
        if (!isTyped && (tag is not null || !isPlain))
            return text;
        var value = YamlScalars.Resolve(text);
        return (tag?[Standard.Length..], value) switch
        {
            (_, double real) when !double.IsFinite(real) => throw Error(
                line,
                $"{text} cannot be sent as JSON; put it in quotes"
            ),
            ("float", long whole) => (double)whole,
            ("int", double) when YamlScalars.IsWhole(text) => value,
            (null, _) or ("int", long) or ("float", double) or ("bool", bool) or ("null", null) => value,
            (var type, _) => throw Error(line, $"{Prose.Quote(text)} is not a !!{type}"),
        };
    }

    private InputException TooDeep(int line) => Error(line, $"nested more than {Json.MaxDepth} levels deep");
}
