using PolicyGate.Manifests.Syntax;
using static PolicyGate.Fixtures.NativeObjects;
using static PolicyGate.Rules.Tests.Offline;

namespace PolicyGate.Rules.Tests;

/// <summary>These follow the API server's validation in Kubernetes 1.36.</summary>
public class NativeRefusalTests
{
    private const string Rule = "matchConstraints.resourceRules.0.";

    [Theory]
    [InlineData(Rule + "apiGroups", "['*', apps]", "must stand alone")]
    [InlineData(Rule + "operations", "[CREATE, '*']", "must stand alone")]
    [InlineData(Rule + "resources", "['*/*', pods]", "must stand alone")]
    [InlineData(Rule + "resources", "['*', pods]", "already covers")]
    [InlineData(Rule + "resources", "[pods/*, pods/exec]", "already covers")]
    [InlineData(Rule + "resourceNames", "[a, a]", "twice")]
    [InlineData(Rule + "resourceNames", "[a/b]", "not the name of an object")]
    [InlineData("matchConstraints.objectSelector", "{matchLabels: {a: 'no spaces'}}", "value must consist of")]
    [InlineData("paramKind", "{apiVersion: a/b/c, kind: K}", "expected a version")]
    [InlineData("matchConditions", "[{name: a b, expression: 'true'}]", "must consist of")]
    [InlineData("matchConditions", "[{name: a, expression: 'true'}, {name: a, expression: 'true'}]", "twice")]
    [InlineData("variables", "[{name: namespace, expression: '1'}]", "expected a CEL identifier")]
    [InlineData(
        "variables",
        "[{name: a, expression: '[1]'}, {name: b, expression: \"variables.a == ['']\"}]",
        "cannot compare"
    )]
    [InlineData("validations.0.message", "\"a\\nb\"", "one line")]
    [InlineData("validations.0.reason", "Unauthorized", "is not known")]
    [InlineData("validations.0.expression", "namespaceObject.metadata.uid == ''", "did you mean 'UID'")]
    [InlineData(
        "validations.0.messageExpression",
        "authorizer.requestResource.check('get').reason()",
        "cannot be read here"
    )]
    [InlineData("auditAnnotations", "[{key: a/b, valueExpression: 'null'}]", "must consist of")]
    public void A_policy_that_the_API_server_refuses_is_refused(string field, string value, string cause) =>
        Assert.Contains(cause, Refusal(NativePolicyOf().WithYaml("spec." + field, value)));

    [Theory]
    [InlineData("validationActions", "[Deny, Deny]", "twice")]
    [InlineData("paramRef", "{name: a}", "parameterNotFoundAction: is required")]
    public void A_binding_that_the_API_server_refuses_is_refused(string field, string value, string cause) =>
        Assert.Contains(cause, Refusal(Binding().WithYaml("spec." + field, value)));

    [Theory]
    [InlineData(Rule + "resources", "[pods, '*', pods/exec, pods/*]")]
    [InlineData("variables", "[{name: a, expression: '1'}, {name: a, expression: '2'}]")]
    [InlineData("variables", "[{name: a, expression: object.?spec}, {name: b, expression: variables.a == 1}]")]
    [InlineData("validations.0.message", "\"a block\\n\"")]
    [InlineData("validations.0.expression", "\"!has(object.spec.replicaz)\"")]
    public void An_odd_policy_that_the_API_server_accepts_is_accepted(string field, string value) =>
        Assert.Equal("allowed", Verdict(Deployment(), NativePolicyOf().WithYaml("spec." + field, value), Binding()));

    private static string Refusal(JsonObject document) =>
        Assert.Single(Assert.Throws<InputException>(() => Load(document).Native).Errors).Message;
}
