using System.Runtime.InteropServices;
using System.Text.Json;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Evaluation;

/// <summary>
/// The variables, cost budget and scratch space of evaluation. One activation serves any number of programs, on one
/// thread at a time, and <see cref="Resolve"/> may itself evaluate a program with it.
/// </summary>
internal abstract class CelActivation
{
    /// <summary>The stack that <see cref="Resolve"/> needs between two programs, in levels of a tree.</summary>
    private const int CallHeight = 4;

    private CelValue[] _locals = [];
    private int _frameStart;
    private int _frameEnd;
    private int _height;
    private JsonElement _reached;
    private JsonElement _within;

    /// <summary>The budget, which all programs evaluated with this activation share until it is reset.</summary>
    public CostMeter Cost { get; } = new();

    public bool IsTracing { get; private set; }

    /// <summary>
    /// The last element that a selection, index or iteration reached since <see cref="StartTrace"/>. For a missing
    /// field, that is the object which lacks it.
    /// </summary>
    public JsonElement? LastReached => _reached.ValueKind == JsonValueKind.Undefined ? null : _reached;

    /// <summary>Called for every read of a variable, so a value that is costly to make should be kept.</summary>
    public abstract CelValue Resolve(int slot);

    /// <param name="within">If given, elements outside it are passed over.</param>
    public void StartTrace(JsonElement within = default) => (IsTracing, _reached, _within) = (true, default, within);

    public void StopTrace() => IsTracing = false;

    internal void Reach(JsonElement element)
    {
        if (IsTracing && element.ValueKind != JsonValueKind.Undefined && IsWithin(element))
            _reached = element;
    }

    // Locals go in and out by value: a nested program may replace the array, which would strand a reference.
    internal CelValue GetLocal(int index) => _locals[_frameStart + index];

    internal void SetLocal(int index, in CelValue value) => _locals[_frameStart + index] = value;

    internal CelValue Run(Node root, int height, int localCount)
    {
        var (outerStart, outerEnd, outerHeight) = (_frameStart, _frameEnd, _height);
        if (outerHeight + height > CelLimits.EvaluationDepth)
            return Cost.Abort("variables depend on one another too deeply");
        if (Cost.IsExceeded)
            return Cost.Error;

        (_frameStart, _frameEnd, _height) = (outerEnd, outerEnd + localCount, outerHeight + height + CallHeight);
        if (_frameEnd > _locals.Length)
            Array.Resize(ref _locals, Math.Max(4, _frameEnd * 2));
        try
        {
            var result = root.Evaluate(this);

            // An operator may have absorbed the error value, but not the state of the meter.
            return Cost.IsExceeded ? Cost.Error : result;
        }
        finally
        {
            (_frameStart, _frameEnd, _height) = (outerStart, outerEnd, outerHeight);
        }
    }

    private bool IsWithin(JsonElement element) =>
        _within.ValueKind == JsonValueKind.Undefined
        || JsonMarshal.GetRawUtf8Value(_within).Overlaps(JsonMarshal.GetRawUtf8Value(element));
}
