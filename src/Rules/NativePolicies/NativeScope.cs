using PolicyGate.Cel.Evaluation;
using PolicyGate.Cel.Values;
using PolicyGate.Formats.Parsing;
using PolicyGate.Rules.DenyRules;
using PolicyGate.Rules.Evaluation;

namespace PolicyGate.Rules.NativePolicies;

/// <summary>What one phase of a native policy reads, and the budget that its expressions share.</summary>
internal sealed class NativeScope(NativePolicy policy, NativeTarget target, JsonElement parameters, long budget)
    : LazyScope(policy.Names)
{
    public const string Params = "params";

    public static readonly ImmutableArray<string> Names =
    [
        "object",
        "oldObject",
        "request",
        "namespaceObject",
        Authorizer.Name,
        Authorizer.RequestResource,
    ];

    private long _left = budget;
    private string? _unknownNamespace;

    /// <summary>Kubernetes gives match conditions a null <c>namespaceObject</c>.</summary>
    public bool HidesNamespace { get; init; }

    /// <summary>It lets an audit annotation name <c>authorizer</c>, and then gives it none.</summary>
    public bool HidesAuthorizer { get; init; }

    public CelValue Evaluate(CelProgram program)
    {
        Cost.Limit = Math.Clamp(_left, 0, RuleEvaluation.RuleBudget);
        var result = program.Evaluate(this);
        _left -= Cost.Used;
        return result;
    }

    /// <summary>The field of the object that decided a test. Looking for it takes nothing from the budget.</summary>
    public FieldPath? DecidingField(CelProgram test)
    {
        Cost.Limit = RuleEvaluation.RuleBudget;
        return LastRead(test, target.Request.Object) is { } value
            ? FieldPath.Root.Locate(target.Request.Object, value)
            : null;
    }

    /// <summary>Whether an error is only for want of something that the API server would have.</summary>
    public bool IsOurs(CelValue error) => error.ErrorMessage == _unknownNamespace;

    protected override CelValue Make(string name) =>
        name switch
        {
            "object" => InVersion(target.Request.Object, target.ApiVersion),
            "oldObject" => InVersion(target.Request.OldObject, target.ApiVersion),
            "request" => CelValue.FromJson(target.RequestValue()),
            "namespaceObject" => HidesNamespace ? CelValue.Null : Namespace(),
            Params => InVersion(parameters, policy.ParamKind!.ApiVersion),
            _ when HidesAuthorizer => CelValue.Error("an audit annotation cannot read authorizer"),
            _ => new Authorizer(target.Request, target.Facts).ValueOf(name),
        };

    private CelValue Namespace()
    {
        var value = NamespaceOf(target.Request, target.Facts);
        if (value.IsError)
            _unknownNamespace = value.ErrorMessage;
        return value;
    }

    private CelValue InVersion(JsonElement content, string apiVersion) =>
        ServedVersions.Convert(content, apiVersion, target.Kinds) is { } converted
            ? OrNull(converted)
            : CelValue.Undecided(
                $"it reads a {content.Text("kind")} in {apiVersion}, and the file has it in {content.Text("apiVersion")}"
            );
}
