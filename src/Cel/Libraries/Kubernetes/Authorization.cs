using PolicyGate.Cel.Values;
using K = PolicyGate.Cel.Values.CelKind;

namespace PolicyGate.Cel.Libraries.Kubernetes;

/// <summary>Kubernetes' authorizer library. The host supplies the variable, and with it the answers.</summary>
internal static class Authorization
{
    private const int LongestPart = 4_096;

    /// <summary>Making the question, and looking for its answer. The host limits how many it takes.</summary>
    private const int CheckCost = 1_000;

    public static void Register(FunctionTable table)
    {
        Step("path", K.Authorizer, K.PathCheck, (check, text) => check with { Path = text }, isRequired: true);
        Step("group", K.Authorizer, K.GroupCheck, (check, text) => check with { Group = text });
        Step("resource", K.GroupCheck, K.ResourceCheck, (check, text) => check with { Resource = text }, true);
        Narrowing("subresource", (check, text) => check with { Subresource = text });
        Narrowing("namespace", (check, text) => check with { Namespace = text });
        Narrowing("name", (check, text) => check with { Name = text });
        Narrowing("fieldSelector", (check, text) => check with { FieldSelector = text });
        Narrowing("labelSelector", (check, text) => check with { LabelSelector = text });
        table.Member(
            "serviceAccount",
            [K.Authorizer, K.String, K.String],
            (a, _) => ForAccount(a[0].As<AccessCheck>(), a[1].Text, a[2].Text)
        );

        table.Member("check", [K.PathCheck, K.String], Check);
        table.Member("check", [K.ResourceCheck, K.String], Check);
        table.Getter<AccessDecision>("allowed", K.Decision, decision => decision.IsAllowed);
        table.Getter<AccessDecision>("reason", K.Decision, decision => decision.Reason);
        table.Getter<AccessDecision>("errored", K.Decision, decision => decision.Error != "");
        table.Getter<AccessDecision>("error", K.Decision, decision => decision.Error);

        void Narrowing(string name, Func<AccessCheck, string, AccessCheck> set) =>
            Step(name, K.ResourceCheck, K.ResourceCheck, set);

        void Step(string name, K from, K to, Func<AccessCheck, string, AccessCheck> set, bool isRequired = false) =>
            table.Member(
                name,
                [from, K.String],
                (a, _) =>
                    a[1].Text is { Length: <= LongestPart } text && !(isRequired && string.IsNullOrWhiteSpace(text))
                        ? set(a[0].As<AccessCheck>(), text).As(to)
                        : Errors.Invalid(name, a[1])
            );
    }

    private static CelValue ForAccount(AccessCheck check, string space, string name) =>
        ObjectNames.CheckLabel(space).Any() ? Errors.Invalid("namespace", space)
        : ObjectNames.CheckSubdomain(name).Any() ? Errors.Invalid("name for a service account", name)
        : (check with { ServiceAccount = (space, name) }).As(K.Authorizer);

    private static CelValue Check(ReadOnlySpan<CelValue> arguments, CostMeter cost)
    {
        var check = arguments[0].As<AccessCheck>() with { Verb = arguments[1].Text };
        if (check.Verb.Length > LongestPart)
            return Errors.Invalid("verb", check.Verb);
        return cost.Charge(CheckCost) ? check.Ask(check) : cost.Error;
    }
}
