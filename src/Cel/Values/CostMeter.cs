namespace PolicyGate.Cel.Values;

/// <summary>
/// Counts work in Kubernetes' units: one for an operation, a list element or ten characters. Once exceeded, it stays
/// so until it is reset.
/// </summary>
internal sealed class CostMeter
{
    private long _limit = CelLimits.DefaultCost;
    private long _remaining = CelLimits.DefaultCost;
    private string? _reason;
    private Dictionary<string, CelValue>? _patterns;

    /// <summary>Setting the limit resets the meter.</summary>
    public long Limit
    {
        get => _limit;
        set
        {
            ArgumentOutOfRangeException.ThrowIfNegative(value);
            _limit = value;
            Reset();
        }
    }

    public long Used => _limit - Math.Max(_remaining, 0);

    public bool IsExceeded => _remaining < 0;

    internal CelValue Error => CelValue.LimitError(_reason ??= $"cost limit of {_limit} exceeded");

    /// <summary>The regular expressions whose compilation this budget has paid for.</summary>
    internal Dictionary<string, CelValue> Patterns => _patterns ??= new(StringComparer.Ordinal);

    public void Reset()
    {
        (_remaining, _reason) = (_limit, null);
        _patterns?.Clear();
    }

    /// <summary>False if the work may not go on. Charge before allocating, so that memory is bounded too.</summary>
    internal bool Charge(long units) => (_remaining -= units) >= 0;

    internal bool ChargeText(long length) => Charge(length / 10);

    /// <summary>Charges for one step into a nested value.</summary>
    internal bool Descend(int depth)
    {
        if (depth > CelLimits.ValueDepth)
            Abort("a value is nested too deeply");
        return Charge(1);
    }

    /// <summary>Ends evaluation for a limit other than cost, just as irrevocably.</summary>
    internal CelValue Abort(string reason)
    {
        if (!IsExceeded)
            (_remaining, _reason) = (-1, reason);
        return Error;
    }
}
