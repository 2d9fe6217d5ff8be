using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Syntax;

internal enum TokenKind
{
    End,
    Symbol,
    Name,
    QuotedName,

    /// <summary>An int without its sign. The value is a uint, since the smallest int has no positive twin.</summary>
    Magnitude,
    Literal,
}

internal readonly record struct Token(TokenKind Kind, int Offset, string Text, CelValue Value = default)
{
    public bool Is(string symbol) => Kind == TokenKind.Symbol && Text == symbol;
}
