using System.Buffers;
using System.Globalization;

namespace PolicyGate.Manifests.Syntax;

/// <summary>Reads the text of a scalar in each of YAML's styles, and leaves the cursor after it.</summary>
internal sealed class YamlStrings
{
    private readonly ArrayBufferWriter<byte> _text = new();

    /// <summary>The line breaks since the last content, which count only if more follows.</summary>
    private readonly ArrayBufferWriter<byte> _breaks = new();

    public static bool StartsPlain(in YamlCursor at, bool inFlow) =>
        at.Current switch
        {
            '-' => !at.IsSpace(1),
            '?' or ':' => !inFlow && !at.IsSpace(1),
            ',' or '[' or ']' or '{' or '}' or '#' or '&' or '*' or '!' or '|' or '>' or '\'' or '"' => false,
            '%' or '@' or '`' => false,
            _ => !at.IsSpace(0),
        };

    /// <summary>Unquoted text. It takes the white space after it too.</summary>
    /// <param name="at">At its first character.</param>
    /// <param name="indent">The column of the block that holds it.</param>
    /// <param name="inFlow">Whether it is between brackets or braces, where indentation means nothing.</param>
    public string Plain(ref YamlCursor at, int indent, bool inFlow)
    {
        _text.ResetWrittenCount();
        while (true)
        {
            var start = at.Offset;
            while (!EndsWord(at, inFlow))
                at.Advance();
            _text.Write(at.Since(start));

            var gap = TakeGap(ref at, inFlow ? -1 : indent);
            if (EndsWord(at, inFlow) || at.Current == '#' || at.AtMarker || (!inFlow && at.Column <= indent))
                return Encoding.UTF8.GetString(_text.WrittenSpan);
            _text.Write(gap);
        }
    }

    /// <summary>Text in single or double quotes. Its later lines need no indentation.</summary>
    public string Quoted(ref YamlCursor at)
    {
        var (quote, firstLine) = (at.Current, at.Line);
        _text.ResetWrittenCount();
        at.Advance();
        while (true)
        {
            if (at.AtEnd || at.AtMarker)
                throw new YamlSyntaxException(firstLine, $"the string that opens here has no closing {quote}");
            if (at.IsSpace(0))
            {
                _text.Write(TakeGap(ref at, -1));
            }
            else if (at.Current == quote)
            {
                at.Advance();
                if (quote == '"' || at.Current != '\'')
                    return Encoding.UTF8.GetString(_text.WrittenSpan);
                _text.Write("'"u8);
                at.Advance();
            }
            else if (at.Current == '\\' && quote == '"')
            {
                TakeEscape(ref at);
            }
            else
            {
                var start = at.Offset;
                do at.Advance();
                while (at.Current != quote && at.Current != '\\' && !at.IsSpace(0));
                _text.Write(at.Since(start));
            }
        }
    }

    /// <summary>The lines below a <c>|</c> or <c>&gt;</c>.</summary>
    /// <param name="at">At that character.</param>
    /// <param name="indent">The column of the block that holds it.</param>
    public string Block(ref YamlCursor at, int indent)
    {
        var folds = at.Current == '>';
        var (chomping, stated) = TakeHeader(ref at);
        _text.ResetWrittenCount();
        _breaks.ResetWrittenCount();
        var deepest = TakeEmptyLines(ref at, stated > 0 ? Math.Max(indent, 0) + stated : int.MaxValue);
        var margin = stated > 0 ? Math.Max(indent, 0) + stated : Math.Max(deepest, Math.Max(indent + 1, 1));

        var (lastBreak, lastFolds) = (0, false);
        while (at.Column == margin && !at.AtEnd)
        {
            // Lines that are indented further keep the breaks around them.
            var lineFolds = folds && !at.AtBlank;
            _text.Write(lastFolds && lineFolds ? Folded(_breaks.WrittenSpan) : _breaks.WrittenSpan);
            var start = at.Offset;
            at.SkipToLineEnd();
            _text.Write(at.Since(start));

            _breaks.ResetWrittenCount();
            _breaks.Write(at.TakeBreak());
            (lastBreak, lastFolds) = (_breaks.WrittenCount, lineFolds);
            TakeEmptyLines(ref at, margin);
        }

        if (chomping != '-')
            _text.Write(chomping == '+' ? _breaks.WrittenSpan : _breaks.WrittenSpan[..lastBreak]);
        return Encoding.UTF8.GetString(_text.WrittenSpan);
    }

    private static bool EndsWord(in YamlCursor at, bool inFlow) =>
        at.Current switch
        {
            ':' => at.IsSpace(1),
            ',' or '?' or '[' or ']' or '{' or '}' => inFlow,
            > ' ' and <= '~' => false,
            _ => at.IsSpace(0),
        };

    /// <summary>A single newline becomes a space, and the first of several is dropped.</summary>
    private static ReadOnlySpan<byte> Folded(ReadOnlySpan<byte> breaks) =>
        breaks switch
        {
            [(byte)'\n'] => " "u8,
            [(byte)'\n', .. var more] => more,
            _ => breaks,
        };

    private static (char Chomping, int Indentation) TakeHeader(ref YamlCursor at)
    {
        var (chomping, indentation) = (' ', 0);
        for (at.Advance(); ; at.Advance())
        {
            if (chomping == ' ' && at.Current is '+' or '-')
                chomping = at.Current;
            else if (indentation == 0 && at.Current is >= '1' and <= '9')
                indentation = at.Current - '0';
            else
                break;
        }

        at.SkipBlanks();
        if (at.Current == '#')
            at.SkipToLineEnd();
        if (!at.AtLineEnd)
            throw at.Error("the text after | or > must start on the next line");
        at.TakeBreak();
        return (chomping, indentation);
    }

    /// <summary>Passes empty lines and the next line's indentation, and gives the furthest column reached.</summary>
    private int TakeEmptyLines(ref YamlCursor at, int margin)
    {
        var deepest = 0;
        while (true)
        {
            while (at.Current == ' ' && at.Column < margin)
                at.Advance();
            if (at.Current == '\t' && at.Column < margin)
                throw at.Error(YamlParser.TabIndents);
            deepest = Math.Max(deepest, at.Column);
            if (!at.AtBreak)
                return deepest;
            _breaks.Write(at.TakeBreak());
        }
    }

    /// <summary>Passes the white space between two words, and gives what it stands for.</summary>
    private ReadOnlySpan<byte> TakeGap(scoped ref YamlCursor at, int indent)
    {
        var start = at.Offset;
        at.SkipBlanks();
        return at.AtBreak ? Folded(TakeBreaks(ref at, indent)) : at.Since(start);
    }

    private ReadOnlySpan<byte> TakeBreaks(scoped ref YamlCursor at, int indent)
    {
        _breaks.ResetWrittenCount();
        while (at.AtBreak || at.AtBlank)
        {
            if (at.AtBreak)
                _breaks.Write(at.TakeBreak());
            else if (at.Current == '\t' && at.Column <= indent)
                throw at.Error(YamlParser.TabIndents);
            else
                at.Advance();
        }

        return _breaks.WrittenSpan;
    }

    private void TakeEscape(ref YamlCursor at)
    {
        at.Advance();
        if (!at.TakeBreak().IsEmpty)
        {
            _text.Write(TakeBreaks(ref at, -1));
            return;
        }

        var letter = at.Current;
        at.Advance();
        var code = letter switch
        {
            '0' => 0,
            'a' => '\a',
            'b' => '\b',
            't' or '\t' => '\t',
            'n' => '\n',
            'v' => '\v',
            'f' => '\f',
            'r' => '\r',
            'e' => '\e',
            ' ' or '"' or '\'' or '\\' => letter,
            'N' => 0x85,
            '_' => 0xA0,
            'L' => 0x2028,
            'P' => 0x2029,
            'x' => TakeHex(ref at, 2),
            'u' => TakeHex(ref at, 4),
            'U' => TakeHex(ref at, 8),
            _ => throw at.Error(@"this string has an unknown escape; write a backslash as \\, or use single quotes"),
        };
        if (!Rune.TryCreate(code, out var rune))
            throw at.Error("an escape in this string is not a Unicode character");
        _text.Advance(rune.EncodeToUtf8(_text.GetSpan(4)));
    }

    private static int TakeHex(ref YamlCursor at, int digits)
    {
        if (
            at.Rest.Length < digits
            || !int.TryParse(
                at.Rest[..digits],
                NumberStyles.AllowHexSpecifier,
                CultureInfo.InvariantCulture,
                out var code
            )
        )
        {
            throw at.Error($"an escape in this string needs {digits} hexadecimal digits");
        }

        at.Advance(digits);
        return code;
    }
}
