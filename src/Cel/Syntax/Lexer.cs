using System.Globalization;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Syntax;

/// <summary>Splits source into tokens.</summary>
internal sealed class Lexer(string source)
{
    private static readonly string[] Symbols = "&& || == != <= >= < > + - * / % ! ? : . , ( ) [ ] { }".Split(' ');

    private int _position;

    public Token Next()
    {
        SkipBlanks();
        var start = _position;
        if (start == source.Length)
            return new Token(TokenKind.End, start, "");
        if (StringLiteral.TryRead(source, ref _position, out var text))
            return new Token(TokenKind.Literal, start, source[start.._position], text);
        if (char.IsAsciiDigit(Peek()) || (Peek() == '.' && char.IsAsciiDigit(Peek(1))))
            return ReadNumber();
        if (char.IsAsciiLetter(Peek()) || Peek() == '_')
            return ReadWord();
        return Peek() == '`' ? ReadQuotedName() : ReadSymbol();
    }

    private char Peek(int ahead = 0) => _position + ahead < source.Length ? source[_position + ahead] : '\0';

    private string Take(Func<char, bool> belongs)
    {
        var start = _position;
        while (_position < source.Length && belongs(source[_position]))
            _position++;
        return source[start.._position];
    }

    private void SkipBlanks()
    {
        while (true)
        {
            Take(c => c is ' ' or '\t' or '\n' or '\r' or '\f');
            if (Peek() != '/' || Peek(1) != '/')
                return;
            Take(c => c != '\n');
        }
    }

    private Token ReadWord()
    {
        var start = _position;
        var word = Take(c => char.IsAsciiLetterOrDigit(c) || c == '_');
        return word switch
        {
            "true" or "false" => new Token(TokenKind.Literal, start, word, word == "true"),
            "null" => new Token(TokenKind.Literal, start, word, CelValue.Null),
            "in" => new Token(TokenKind.Symbol, start, word),
            _ => new Token(TokenKind.Name, start, word),
        };
    }

    private Token ReadQuotedName()
    {
        var start = _position++;
        var name = Take(c => char.IsAsciiLetterOrDigit(c) || c is '_' or '.' or '-' or '/' or ' ');
        if (name.Length == 0 || Peek() != '`')
            throw new SourceException(start, "a field in backticks holds only letters, digits, spaces and _ . - /");
        _position++;
        return new Token(TokenKind.QuotedName, start, name);
    }

    private Token ReadSymbol()
    {
        var start = _position;
        foreach (var symbol in Symbols)
        {
            if (!source.AsSpan(start).StartsWith(symbol))
                continue;
            _position += symbol.Length;
            return new Token(TokenKind.Symbol, start, symbol);
        }

        var found = source.Substring(start, CodePoints.Width(source, start));
        var hint = found is "=" or "&" or "|" ? $"; did you mean '{found}{found}'?" : "";
        throw new SourceException(start, $"unexpected character '{found}'{hint}");
    }

    private Token ReadNumber()
    {
        var start = _position;
        if (Peek() == '0' && Peek(1) is 'x' or 'X' && char.IsAsciiHexDigit(Peek(2)))
        {
            _position += 2;
            return Integer(start, Take(char.IsAsciiHexDigit), NumberStyles.AllowHexSpecifier);
        }

        var whole = Take(char.IsAsciiDigit);
        if (Peek() == '.')
            SkipDigitsAfter(1);
        if (Peek() is 'e' or 'E')
            SkipDigitsAfter(Peek(1) is '+' or '-' ? 2 : 1);
        if (_position == start + whole.Length)
            return Integer(start, whole, NumberStyles.None);

        var text = source[start.._position];
        var number = double.Parse(text, CultureInfo.InvariantCulture);
        return double.IsFinite(number)
            ? new Token(TokenKind.Literal, start, text, CelValue.FromDouble(number))
            : throw new SourceException(start, "the number is out of range");
    }

    private void SkipDigitsAfter(int prefixLength)
    {
        if (!char.IsAsciiDigit(Peek(prefixLength)))
            return;
        _position += prefixLength;
        Take(char.IsAsciiDigit);
    }

    private Token Integer(int start, string digits, NumberStyles style)
    {
        if (!ulong.TryParse(digits, style, CultureInfo.InvariantCulture, out var number))
            throw new SourceException(start, "the number is out of range");

        var kind = Peek() is 'u' or 'U' ? TokenKind.Literal : TokenKind.Magnitude;
        if (kind == TokenKind.Literal)
            _position++;
        return new Token(kind, start, source[start.._position], CelValue.FromUint(number));
    }
}
