using PolicyGate.Cel.Evaluation;
using PolicyGate.Cel.Values;
using PolicyGate.Formats.Parsing;
using PolicyGate.Kubernetes.Requests;
using PolicyGate.Kubernetes.Resources;

namespace PolicyGate.Rules.Evaluation;

/// <summary>Values that are made when first read. The slots are some fixed names, then a document's variables.</summary>
internal abstract class LazyScope(ImmutableArray<string> names) : CelActivation
{
    private readonly CelValue?[] _values = new CelValue?[names.Length];
    private ImmutableArray<CelProgram> _programs = [];
    private CelValue?[] _variables = [];

    /// <summary>The value of the slot after the variables, in a scope that has one.</summary>
    protected virtual CelValue Last => CelValue.Null;

    /// <summary>Takes on a document's variables, none of them evaluated yet.</summary>
    public void Enter(ImmutableArray<CelProgram> variables)
    {
        _programs = variables;
        if (_variables.Length < variables.Length)
            _variables = new CelValue?[variables.Length];
        else
            _variables.AsSpan(0, variables.Length).Clear();
    }

    public sealed override CelValue Resolve(int slot)
    {
        if (slot < names.Length)
            return _values[slot] ??= Make(names[slot]);
        var index = slot - names.Length;
        return index < _programs.Length ? _variables[index] ??= _programs[index].Evaluate(this) : Last;
    }

    /// <summary>The last part of the object that a condition reads, which almost always decides it.</summary>
    public JsonElement? LastRead(CelProgram condition, JsonElement within)
    {
        Enter(_programs);
        StartTrace(within);
        condition.Evaluate(this);
        StopTrace();
        return LastReached;
    }

    protected static CelValue OrNull(JsonElement? value) =>
        value is { } json && json.Exists() ? CelValue.FromJson(json) : CelValue.Null;

    /// <summary>Guessing at an unknown namespace could pass offline what the cluster denies.</summary>
    protected static CelValue NamespaceOf(Request request, IObjectFacts facts)
    {
        if (request.Namespace == ResourceId.None)
            return CelValue.Null;
        var (space, failure) = facts.Find(ObjectKey.OfNamespace(request.Namespace));
        return space.Exists()
            ? CelValue.FromJson(space)
            : CelValue.Error(
                $"namespace {request.Namespace} is unknown: {failure ?? "add its Namespace object to the policy files"}"
            );
    }

    protected abstract CelValue Make(string name);
}
