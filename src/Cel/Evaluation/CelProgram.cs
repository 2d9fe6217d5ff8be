using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Evaluation;

/// <summary>A compiled expression. Immutable and thread-safe.</summary>
internal sealed class CelProgram(string source, Node root, int height, int localCount)
{
    public string Source => source;

    /// <summary>Failure is an error value. Only what <see cref="CelActivation.Resolve"/> throws is thrown.</summary>
    public CelValue Evaluate(CelActivation activation) => activation.Run(root, height, localCount);
}
