using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Libraries;

/// <summary>
/// A pure function. Its arguments have the declared kinds and reading them once is paid for. It charges for any work
/// or result beyond that.
/// </summary>
internal delegate CelValue FunctionBody(ReadOnlySpan<CelValue> arguments, CostMeter cost);

/// <summary>One signature of a function. A method's first parameter is its receiver.</summary>
internal sealed record Overload(CelKind[] Parameters, FunctionBody Body, bool IsConstantTime = false)
{
    public const int MostParameters = 4;

    public bool Accepts(ReadOnlySpan<CelValue> arguments)
    {
        for (var i = 0; i < arguments.Length; i++)
        {
            if (Parameters[i] != arguments[i].Kind && Parameters[i] != CelKind.Any)
                return false;
        }

        return true;
    }

    public long CostOf(ReadOnlySpan<CelValue> arguments)
    {
        var units = 1L;
        for (var i = 0; i < arguments.Length && !IsConstantTime; i++)
            units += arguments[i].Weight;
        return units;
    }
}
