using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Evaluation;

/// <summary>
/// What a comprehension ranges over and which locals it binds. One variable takes a list's elements or a map's keys;
/// two take index and element, or key and value.
/// </summary>
internal sealed record Loop(string Macro, Node Range, int FirstLocal, bool HasTwoVariables)
{
    /// <summary>What each step costs, apart from its expressions.</summary>
    public int StepCost { get; init; } = 1;
}

/// <summary>One run of a <see cref="Loop"/>. Each step binds the variables, charges the meter and is traced.</summary>
internal ref struct Iteration
{
    private readonly Loop _loop;
    private readonly CelActivation _activation;
    private readonly bool _isMap;
    private CelList.Enumerator _items;
    private CelMap.Enumerator _entries;
    private long _index;

    public Iteration(Loop loop, in CelValue range, CelActivation activation)
    {
        _loop = loop;
        _activation = activation;
        _isMap = range.Kind == CelKind.Map;
        activation.Cost.Charge(1);
        if (_isMap)
            _entries = range.Map.GetEnumerator();
        else
            _items = range.List.GetEnumerator();
    }

    /// <summary>The current value of the first variable.</summary>
    public readonly CelValue First => _activation.GetLocal(_loop.FirstLocal);

    /// <summary>False if the range is no list or map, and then it holds the error.</summary>
    public static bool TryEvaluateRange(Loop loop, CelActivation activation, out CelValue range)
    {
        range = loop.Range.Evaluate(activation);
        if (range.Kind is CelKind.List or CelKind.Map)
            return true;
        range = Errors.NoOverload(loop.Macro, range);
        return false;
    }

    /// <summary>Also false once the meter is exceeded, which overrules whatever the macro then returns.</summary>
    public bool MoveNext()
    {
        if (!(_isMap ? _entries.MoveNext() : _items.MoveNext()) || !_activation.Cost.Charge(_loop.StepCost))
            return false;

        var value = _isMap ? _entries.Value : _items.Current;
        _activation.Reach(value.Json);
        if (_isMap)
        {
            var key = _entries.Key;
            _activation.Cost.Charge(key.Weight);
            _activation.SetLocal(_loop.FirstLocal, key);
        }
        else
        {
            _activation.SetLocal(_loop.FirstLocal, _loop.HasTwoVariables ? _index++ : value);
        }

        if (_loop.HasTwoVariables)
            _activation.SetLocal(_loop.FirstLocal + 1, value);
        return true;
    }
}
