using PolicyGate.Cel.Syntax;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Compilation;

/// <summary>The variables that expressions may read. Immutable and thread-safe.</summary>
internal sealed class CelEnvironment
{
    private readonly Dictionary<string, int> _slots = new(StringComparer.Ordinal);

    /// <param name="variables">
    /// Distinct names; the index of each is its slot. A qualified name such as <c>variables.foo</c> is one variable.
    /// </param>
    public CelEnvironment(IEnumerable<string> variables)
    {
        Variables = [.. variables];
        foreach (var name in Variables)
            _slots.Add(name, _slots.Count);
    }

    public IReadOnlyList<string> Variables { get; }

    /// <summary>Skips the check phase: unknown names and invalid literals fail only when evaluated.</summary>
    public bool Unchecked { get; init; }

    public CelDialect Dialect { get; init; }

    public bool TryGetSlot(string name, out int slot) => _slots.TryGetValue(name, out slot);

    public CelCompileResult Compile(string source)
    {
        try
        {
            return new CelCompileResult(Compiler.Compile(this, source, Parser.Parse(source)));
        }
        catch (SourceException problem)
        {
            return new CelCompileResult(CelCompileError.At(source, problem.Offset, problem.Message));
        }
    }
}
