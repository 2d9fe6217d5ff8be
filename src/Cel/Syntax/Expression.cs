using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Syntax;

/// <summary>A node of the syntax tree. None can be made taller than the nesting limit, so walks may recurse.</summary>
internal abstract class Expression
{
    protected Expression(int offset, params IEnumerable<Expression?> children)
    {
        Offset = offset;
        Height = 1 + children.Select(child => child?.Height ?? 0).DefaultIfEmpty().Max();
        if (Height > CelLimits.Nesting)
            throw TooDeep(offset);
    }

    public int Offset { get; }

    public int Height { get; }

    /// <summary>The dotted name that this spells, if it is only an identifier and plain selections.</summary>
    public virtual string? QualifiedName => null;

    public static SourceException TooDeep(int offset) =>
        new(offset, $"the expression is nested more than {CelLimits.Nesting} levels deep");
}

internal sealed class Literal(int offset, CelValue value) : Expression(offset)
{
    public CelValue Value => value;
}

internal sealed class Identifier(int offset, string name, bool isRooted) : Expression(offset)
{
    public string Name => name;

    /// <summary>Written with a leading dot, which skips the variables of macros.</summary>
    public bool IsRooted => isRooted;

    public override string QualifiedName => name;
}

internal sealed class Selection(Expression target, Token member, bool isOptional) : Expression(member.Offset, target)
{
    public Expression Target { get; } = target;

    public string Field { get; } = member.Text;

    public bool IsQuoted { get; } = member.Kind == TokenKind.QuotedName;

    public bool IsOptional { get; } = isOptional;

    public override string? QualifiedName { get; } =
        !isOptional && member.Kind == TokenKind.Name && target.QualifiedName is { } prefix
            ? $"{prefix}.{member.Text}"
            : null;
}

internal sealed class Indexing(int offset, Expression target, Expression index, bool isOptional)
    : Expression(offset, target, index)
{
    public Expression Target { get; } = target;

    public Expression Index { get; } = index;

    public bool IsOptional => isOptional;
}

/// <summary>A function, a macro, or an operator under its symbol.</summary>
internal sealed class Call(int offset, Expression? target, string name, IReadOnlyList<Expression> arguments)
    : Expression(offset, arguments.Append(target))
{
    public Expression? Target { get; } = target;

    public string Name => name;

    public IReadOnlyList<Expression> Arguments { get; } = arguments;
}

/// <summary>A list element, or with a key a map entry.</summary>
internal sealed record Entry(Expression? Key, Expression Value, bool IsOptional);

internal sealed class Aggregate(int offset, bool isMap, IReadOnlyList<Entry> entries)
    : Expression(offset, entries.SelectMany(entry => new[] { entry.Key, entry.Value }))
{
    public bool IsMap => isMap;

    public IReadOnlyList<Entry> Entries { get; } = entries;
}
