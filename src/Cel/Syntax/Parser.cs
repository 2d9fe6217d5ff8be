using System.Runtime.CompilerServices;
using PolicyGate.Cel.Values;
using PolicyGate.Formats.Text;

namespace PolicyGate.Cel.Syntax;

/// <summary>CEL's grammar, by recursive descent. Macros are left as calls.</summary>
internal sealed class Parser
{
    private readonly Lexer _lexer;
    private Token _token;
    private int _depth;

    private Parser(string source)
    {
        _lexer = new Lexer(source);
        _token = _lexer.Next();
    }

    public static Expression Parse(string source)
    {
        if (source.Length > CelLimits.SourceLength)
            throw new SourceException(0, $"the expression is longer than {CelLimits.SourceLength} characters");

        var parser = new Parser(source);
        var expression = parser.ParseExpression();
        return parser._token.Kind == TokenKind.End ? expression : throw parser.Expected("an operator");
    }

    private static int Precedence(Token token) =>
        token.Kind != TokenKind.Symbol
            ? 0
            : token.Text switch
            {
                "||" => 1,
                "&&" => 2,
                "==" or "!=" or "<" or "<=" or ">" or ">=" or "in" => 3,
                "+" or "-" => 4,
                "*" or "/" or "%" => 5,
                _ => 0,
            };

    private Expression ParseExpression()
    {
        if (++_depth > CelLimits.Nesting || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
            throw Expression.TooDeep(_token.Offset);

        var result = ParseBinary(1);
        if (_token.Is("?"))
        {
            var offset = Advance().Offset;
            var whenTrue = ParseBinary(1);
            Expect(":");
            result = new Call(offset, null, "?:", [result, whenTrue, ParseExpression()]);
        }

        _depth--;
        return result;
    }

    private Expression ParseBinary(int lowest)
    {
        var left = ParseUnary();
        while (Precedence(_token) is var precedence && precedence >= lowest)
        {
            var symbol = Advance();
            List<Expression> operands = [left, ParseBinary(precedence + 1)];
            while (symbol.Text is "&&" or "||" && Accept(symbol.Text))
                operands.Add(ParseBinary(precedence + 1));
            left = new Call(symbol.Offset, null, symbol.Text, operands);
        }

        return left;
    }

    private Expression ParseUnary()
    {
        var prefixes = new Stack<Token>();
        while (_token.Is("!") || _token.Is("-"))
            prefixes.Push(Advance());

        var isNegative = _token.Kind == TokenKind.Magnitude && prefixes.TryPeek(out var last) && last.Is("-");
        var operand = ParseSuffixes(isNegative ? ParseInt(prefixes.Pop().Offset, -1) : ParsePrimary());
        while (prefixes.TryPop(out var prefix))
            operand = new Call(prefix.Offset, null, prefix.Text, [operand]);
        return operand;
    }

    private Expression ParseSuffixes(Expression target)
    {
        while (true)
        {
            var offset = _token.Offset;
            if (Accept("."))
            {
                target = ParseMember(target);
            }
            else if (Accept("["))
            {
                var isOptional = Accept("?");
                target = new Indexing(offset, target, ParseExpression(), isOptional);
                Expect("]");
            }
            else
            {
                return _token.Is("{") && target.QualifiedName is not null
                    ? throw new SourceException(offset, "protobuf messages are not supported; use a map")
                    : target;
            }
        }
    }

    private Expression ParseMember(Expression target)
    {
        var isOptional = Accept("?");
        if (_token.Kind is not (TokenKind.Name or TokenKind.QuotedName))
            throw Expected("a field name");

        var name = Advance();
        return !isOptional && name.Kind == TokenKind.Name && Accept("(")
            ? new Call(name.Offset, target, name.Text, ParseArguments())
            : new Selection(target, name, isOptional);
    }

    private Expression ParsePrimary()
    {
        var offset = _token.Offset;
        if (_token.Kind == TokenKind.Literal)
            return new Literal(offset, Advance().Value);
        if (_token.Kind == TokenKind.Magnitude)
            return ParseInt(offset, 1);
        if (_token.Is("[") || _token.Is("{"))
            return ParseAggregate();
        if (Accept("("))
        {
            var inner = ParseExpression();
            Expect(")");
            return inner;
        }

        var isRooted = Accept(".");
        var name = _token.Kind == TokenKind.Name ? Advance().Text : throw Expected("a value");
        if (Keywords.Contains(name))
            throw new SourceException(offset, $"'{name}' is a reserved word");
        return Accept("(") ? new Call(offset, null, name, ParseArguments()) : new Identifier(offset, name, isRooted);
    }

    private Literal ParseInt(int offset, int sign)
    {
        var number = (Int128)Advance().Value.Uint * sign;
        return number >= long.MinValue && number <= long.MaxValue
            ? new Literal(offset, (long)number)
            : throw new SourceException(offset, "the number is out of range");
    }

    private List<Expression> ParseArguments()
    {
        List<Expression> arguments = _token.Is(")") ? [] : [ParseExpression()];
        while (Accept(","))
            arguments.Add(ParseExpression());
        Expect(")");
        return arguments;
    }

    private Aggregate ParseAggregate()
    {
        var open = Advance();
        var isMap = open.Is("{");
        var close = isMap ? "}" : "]";
        var entries = new List<Entry>();
        while (!_token.Is(close))
        {
            var isOptional = Accept("?");
            var key = isMap ? ParseExpression() : null;
            if (isMap)
                Expect(":");
            entries.Add(new Entry(key, ParseExpression(), isOptional));
            if (!Accept(","))
                break;
        }

        Expect(close);
        return new Aggregate(open.Offset, isMap, entries);
    }

    private Token Advance()
    {
        var token = _token;
        _token = _lexer.Next();
        return token;
    }

    private bool Accept(string symbol)
    {
        if (!_token.Is(symbol))
            return false;
        Advance();
        return true;
    }

    private void Expect(string symbol)
    {
        if (!Accept(symbol))
            throw Expected($"'{symbol}'");
    }

    private SourceException Expected(string what)
    {
        var found = _token.Kind == TokenKind.End ? "the end" : $"'{Prose.Cut(_token.Text, 40)}'";
        return new SourceException(_token.Offset, $"expected {what} but found {found}");
    }
}
