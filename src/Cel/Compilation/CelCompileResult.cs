using System.Diagnostics.CodeAnalysis;
using PolicyGate.Cel.Evaluation;

namespace PolicyGate.Cel.Compilation;

/// <summary>A program, or the first reason why the source is not one.</summary>
internal sealed class CelCompileResult
{
    public CelCompileResult(CelProgram program) => Program = program;

    public CelCompileResult(CelCompileError error) => Error = error;

    public CelProgram? Program { get; }

    public CelCompileError? Error { get; }

    [MemberNotNullWhen(true, nameof(Program))]
    [MemberNotNullWhen(false, nameof(Error))]
    public bool Succeeded => Program is not null;
}
