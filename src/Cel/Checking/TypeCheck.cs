using PolicyGate.Cel.Compilation;

namespace PolicyGate.Cel.Checking;

/// <summary>What an expression gives, and what is wrong with it.</summary>
internal sealed record TypeCheck(CelType Type, IReadOnlyList<TypeProblem> Problems);

/// <param name="Error">The place and the cause, with the likely fix.</param>
/// <param name="Kind">What sort of mistake it is.</param>
internal sealed record TypeProblem(CelCompileError Error, ProblemKind Kind);

internal enum ProblemKind
{
    Mismatch,
    UnknownField,

    /// <summary>
    /// <c>orValue</c> or <c>or</c> on a plain value, which fails in a rule and not in the API server.
    /// </summary>
    NotOptional,
}
