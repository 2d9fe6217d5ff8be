namespace PolicyGate.Manifests.Syntax;

/// <summary>
/// Reads one document in the dialect of kubectl's parser, go-yaml 2. It differs from both YAML 1.1 and 1.2, and a field
/// could hide in any difference, so no library for .NET will do.
/// </summary>
internal sealed class YamlParser(YamlCursor start, YamlComposer composer)
{
    public const string TabIndents = "a tab cannot indent; use spaces";

    private const string Ignored =
        "kubectl ignores the document from here on; check the indentation, or put a line of --- before it";

    private readonly YamlStrings _strings = new();
    private YamlCursor _at = start;

    /// <summary>Only indentation and the indicators of blocks come before the cursor on its line.</summary>
    private bool _mayOpenBlock = true;

    private bool AtDirective => _at is { Column: 0, Current: '%' };

    private bool AtDocumentEnd => _at.AtEnd || _at.AtMarker || AtDirective;

    public Document Read()
    {
        SkipSpace();
        if (AtDirective)
            throw composer.Error(_at.Line, "kubectl reads no directive such as %YAML; remove this line");
        if (_at is { AtMarker: true, Current: '-' })
            TakeIndicator(mayOpenBlock: false, length: 3);
        var root = BlockValue(-1, inMapping: false);

        // kubectl stops here. Another tool might go on, and deploy what was never judged.
        for (SkipSpace(inFlow: true); !_at.AtEnd; SkipSpace(inFlow: true))
        {
            if (_at.AtMarker)
                _at.Advance(3);
            else if (AtDirective)
                _at.SkipToLineEnd();
            else
                throw root is Scalar ? Misaligned() : composer.Error(_at.Line, Ignored);
        }

        return composer.Finish(root);
    }

    /// <summary>What follows an indicator of the block at a column, which may be nothing.</summary>
    private Node BlockValue(int indent, bool inMapping)
    {
        var properties = new YamlProperties(_at.Line);
        while (true)
        {
            SkipSpace();

            // A mapping's list, and the | or > of any block's text, may stand in the block's own column.
            var mayAlign = _at.Current is '|' or '>' || (inMapping && _at.AtIndicator('-'));
            if (AtDocumentEnd || _at.Column < (mayAlign ? indent : indent + 1))
                return composer.Scalar(properties, "", isPlain: true);
            if (properties.IsEmpty)
                properties = new(_at.Line);
            if (_mayOpenBlock && _at.AtIndicator('-'))
                return BlockSequence(properties, indent);
            if (_mayOpenBlock && (_at.AtIndicator('?') || IsKeyAhead(indent)))
                return BlockMapping(properties);
            if (!YamlProperties.StartAt(_at))
                break;
            properties = properties.Take(ref _at);
            _mayOpenBlock = false;
        }

        if (_at.Current is not ('|' or '>'))
            return Content(properties, indent, inFlow: false);
        _mayOpenBlock = true;
        return composer.Scalar(properties, _strings.Block(ref _at, indent), isPlain: false);
    }

    private Sequence BlockSequence(YamlProperties properties, int indent)
    {
        var (list, column) = (composer.Open(new Sequence(properties.Line), properties), _at.Column);
        while (Continues(column))
        {
            if (!_at.AtIndicator('-'))
                return column == indent ? composer.Close(list) : throw Unexpected("- and an item of the list above");
            TakeIndicator(mayOpenBlock: true);
            list.Add(BlockValue(column, inMapping: false));
        }

        return composer.Close(list);
    }

    private Mapping BlockMapping(YamlProperties properties)
    {
        var (map, column) = (composer.Open(new Mapping(properties.Line), properties), _at.Column);
        while (Continues(column))
        {
            var line = _at.Line;
            if (!_at.AtIndicator('?'))
            {
                var name = ImplicitKey(column);
                TakeIndicator(mayOpenBlock: false);
                composer.Add(map, name, line, BlockValue(column, inMapping: true));
                continue;
            }

            TakeIndicator(mayOpenBlock: true);
            var key = BlockValue(column, inMapping: true);
            var hasValue = Continues(column) && _at.AtIndicator(':');
            if (hasValue)
                TakeIndicator(mayOpenBlock: true);
            composer.Add(map, key, line, hasValue ? BlockValue(column, inMapping: true) : new Scalar(line, null));
        }

        return composer.Close(map);
    }

    /// <summary>Whether the block at a column has another entry.</summary>
    private bool Continues(int column)
    {
        SkipSpace();
        if (AtDocumentEnd || _at.Column < column)
            return false;
        return _mayOpenBlock && _at.Column == column ? true : throw Misaligned();
    }

    /// <summary>Whether a key and its colon are next, on one line.</summary>
    private bool IsKeyAhead(int indent)
    {
        var ahead = _at;
        var hasProperties = !TakeKeyProperties(ref ahead).IsEmpty;
        if (ahead.Current == '*')
            YamlProperties.TakeName(ref ahead);
        else if (ahead.Current is '"' or '\'')
            _strings.Quoted(ref ahead);
        else if (YamlStrings.StartsPlain(ahead, inFlow: false))
            _strings.Plain(ref ahead, indent, inFlow: false);
        else if (!hasProperties)
            return false;
        ahead.SkipBlanks();
        return ahead.LineStart == _at.LineStart && ahead.AtIndicator(':');
    }

    /// <summary>Leaves the cursor at the key's colon.</summary>
    private Node ImplicitKey(int column)
    {
        var first = _at;
        var properties = TakeKeyProperties(ref _at);
        var key =
            _at.AtIndicator(':') && !properties.IsEmpty
                ? composer.Scalar(properties, "", isPlain: true)
                : Content(properties, column, inFlow: false);
        _at.SkipBlanks();
        return _at.LineStart == first.LineStart && _at.AtIndicator(':')
            ? key
            : throw first.Error("expected a key, then a colon and a space");
    }

    private static YamlProperties TakeKeyProperties(ref YamlCursor at)
    {
        var properties = new YamlProperties(at.Line);
        for (; YamlProperties.StartAt(at); at.SkipBlanks())
            properties = properties.Take(ref at);
        return properties;
    }

    /// <summary>A value of any style that can stand both in a block and between brackets.</summary>
    private Node Content(YamlProperties properties, int indent, bool inFlow)
    {
        _mayOpenBlock = false;
        switch (_at.Current)
        {
            case '*' when properties.IsEmpty:
                return composer.Alias(YamlProperties.TakeName(ref _at), _at.Line);
            case '"' or '\'':
                return composer.Scalar(properties, _strings.Quoted(ref _at), isPlain: false);
            case '[':
                return FlowSequence(properties);
            case '{':
                return FlowMapping(properties);
        }

        if (!YamlStrings.StartsPlain(_at, inFlow))
        {
            throw _at.Current switch
            {
                '-' => _at.Error("a list's item cannot start here; check the indentation, or put text in quotes"),
                _ when _at.AtLineEnd => _at.Error("expected a value"),
                var first => _at.Error($"a value cannot start with {first} here; put it in quotes"),
            };
        }

        var text = _strings.Plain(ref _at, indent, inFlow);
        _mayOpenBlock = !inFlow && _at.Since(_at.LineStart).IndexOfAnyExcept(" \t"u8) < 0;
        return composer.Scalar(properties, text, isPlain: true);
    }

    private Sequence FlowSequence(YamlProperties properties)
    {
        var (list, opening) = (composer.Open(new Sequence(properties.Line), properties), _at);
        while (NextFlowEntry(opening, ']'))
        {
            var line = _at.Line;
            var item = FlowKey(out var isKey);
            if (isKey)
            {
                var pair = composer.Open(new Mapping(line), default);
                composer.Add(pair, item, line, FlowEntryValue(line));
                item = composer.Close(pair);
            }

            list.Add(item);
        }

        return composer.Close(list);
    }

    private Mapping FlowMapping(YamlProperties properties)
    {
        var (map, opening) = (composer.Open(new Mapping(properties.Line), properties), _at);
        while (NextFlowEntry(opening, '}'))
        {
            var line = _at.Line;
            var key = FlowKey(out var isKey);
            composer.Add(map, key, line, isKey ? FlowEntryValue(line) : new Scalar(line, null));
        }

        return composer.Close(map);
    }

    /// <summary>Passes the opening bracket or a comma. False once it has passed the closing one.</summary>
    private bool NextFlowEntry(in YamlCursor opening, char closing)
    {
        var isSeparated = _at.Offset == opening.Offset || _at.Current == ',';
        if (isSeparated)
        {
            _at.Advance();
            SkipSpace(inFlow: true);
        }

        if (AtDocumentEnd)
            throw opening.Error($"the {opening.Current} here has no closing {closing}");
        if (_at.Current != closing)
            return isSeparated ? true : throw Unexpected($"a comma, or the {closing} for line {opening.Line}");
        TakeIndicator(mayOpenBlock: false);
        return false;
    }

    /// <summary>An entry's first value. It is a key after a question mark, or before a colon on its line.</summary>
    private Node FlowKey(out bool isKey)
    {
        var (lineStart, isExplicit) = (_at.LineStart, _at.Current == '?');
        if (isExplicit)
            _at.Advance();
        var key = FlowValue(mayBeEmpty: isExplicit);
        isKey = isExplicit || (_at.Current == ':' && _at.LineStart == lineStart);
        return key;
    }

    private Node FlowEntryValue(int line)
    {
        if (_at.Current != ':')
            return new Scalar(line, null);
        _at.Advance();
        return FlowValue(mayBeEmpty: true);
    }

    /// <summary>Takes the space after the value too.</summary>
    private Node FlowValue(bool mayBeEmpty)
    {
        SkipSpace(inFlow: true);
        var properties = new YamlProperties(_at.Line);
        for (; YamlProperties.StartAt(_at); SkipSpace(inFlow: true))
            properties = properties.Take(ref _at);
        if (AtDocumentEnd || (_at.Current is ',' or ':' or ']' or '}' && (mayBeEmpty || !properties.IsEmpty)))
            return composer.Scalar(properties, "", isPlain: true);
        var value = Content(properties, -1, inFlow: true);
        SkipSpace(inFlow: true);
        return value;
    }

    private void TakeIndicator(bool mayOpenBlock, int length = 1)
    {
        _at.Advance(length);
        _mayOpenBlock = mayOpenBlock;
    }

    /// <summary>Passes white space and comments. A comment needs no space before it.</summary>
    private void SkipSpace(bool inFlow = false)
    {
        while (true)
        {
            while (_at.Current == ' ' || (_at.Current == '\t' && (inFlow || !_mayOpenBlock)))
                _at.Advance();
            if (_at.Current == '\t')
                throw _at.Error(TabIndents);
            if (_at.Current == '#')
                _at.SkipToLineEnd();
            if (_at.TakeBreak().IsEmpty)
                return;
            _mayOpenBlock = true;
        }
    }

    private YamlSyntaxException Misaligned() =>
        _at.Current == ':'
            ? _at.Error("a key cannot start here; check the indentation, or put text that holds \": \" in quotes")
            : Unexpected(_mayOpenBlock ? "this line to line up with an entry above it" : "the end of the line");

    private YamlSyntaxException Unexpected(string expected) => _at.Error($"expected {expected}");
}
