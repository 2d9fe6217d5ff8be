using PolicyGate.Cel.Evaluation;

namespace PolicyGate.Cel;

/// <summary>A compiled expression. Immutable and thread-safe.</summary>
internal sealed class CelProgram(string source, Node root, int height, int localCount, int[] slots)
{
    public string Source => source;

    /// <summary>The slots that evaluation may resolve, in ascending order.</summary>
    public IReadOnlyList<int> Slots => slots;

    public bool Reads(int slot) => slots.AsSpan().Contains(slot);

    /// <summary>Failure is an error value. Only what <see cref="CelActivation.Resolve"/> throws is thrown.</summary>
    public CelValue Evaluate(CelActivation activation) => activation.Run(root, height, localCount);
}
