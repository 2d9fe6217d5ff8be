using PolicyGate.Cli.Shell;
using PolicyGate.Cluster.Api;
using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Kubernetes.Kinds;
using PolicyGate.Kubernetes.Resources;
using PolicyGate.Rules.NativePolicies;

namespace PolicyGate.Cli.Exports;

/// <summary>Exports a cluster's ValidatingAdmissionPolicies, their bindings and their parameter objects.</summary>
internal sealed class NativeExport(ApiClient client)
{
    private static readonly Kind Secret = Kind.Of("", "Secret");

    private readonly Discovery _discovery = new(client);

    /// <param name="files">The objects for each file name.</param>
    public async Task AddToAsync(Dictionary<string, List<JsonObject>> files)
    {
        var policies = files["validatingadmissionpolicies"] = await ListAsync(NativePolicy.KindName);
        var bindings = files["validatingadmissionpolicybindings"] = await ListAsync(NativeBinding.KindName);
        var paramKinds = policies
            .Select(policy => policy.ToElement())
            .ToDictionary(policy => policy.At("metadata").Text("name")!, policy => policy.At("spec").At("paramKind"));

        List<JsonObject> parameters = [];
        foreach (var document in policies.Concat(bindings).Select(Read))
        {
            if (
                document is NativeBinding { ParamRef: { } reference } binding
                && paramKinds.GetValueOrDefault(binding.PolicyName) is var type
                && type.Exists()
            )
            {
                parameters.AddRange(await ParametersAsync(binding.Name, reference, type));
            }
        }

        files["parameters"] = [.. parameters.DistinctBy(parameter => parameter.ToText())];
    }

    private static NativeDocument? Read(JsonObject exported)
    {
        var source = exported.ToElement();
        var document = NativeDocument.Read(source, out var problems);
        if (document is null)
        {
            Terminal.Warning(
                $"check will refuse the {source.Text("kind")} {source.At("metadata").Text("name")}: {Prose.List(problems)}"
            );
        }

        return document;
    }

    /// <summary>Asks discovery first, so that an older server needs no RBAC for kinds that it lacks.</summary>
    private async Task<List<JsonObject>> ListAsync(string kind) =>
        await _discovery.LocateAsync(Kind.Of(NativeDocument.Group, kind), CancellationToken.None) is { } resource
            ? (await Exported.ListAsync(client, resource.Path())).ConvertAll(item =>
                Exported.Portable(item, resource.ApiVersion, kind, field => field == "spec")
            )
            : [];

    private async Task<IEnumerable<JsonObject>> ParametersAsync(string binding, ParamRef reference, JsonElement type)
    {
        var (kind, apiVersion) = (Kind.Of(type), type.Text("apiVersion")!);
        var located = kind == Secret ? null : await _discovery.LocateAsync(kind, CancellationToken.None);
        if (located is null)
        {
            var why = kind == Secret ? "Secrets are never exported" : $"the server does not serve {kind}";
            Terminal.Warning(
                $"the parameters of binding {binding} are left out: {why}. Until you add them to the policy files, check finds none."
            );
            return [];
        }

        var query = reference.Name is { } name ? "?fieldSelector=" + Uri.EscapeDataString("metadata.name=" + name) : "";
        try
        {
            var items = await Exported.ListAsync(
                client,
                (located with { ApiVersion = apiVersion }).Path(reference.Namespace ?? ResourceId.None) + query
            );
            return items
                .Where(reference.Selects)
                .Select(item => Exported.Portable(item, apiVersion, type.Text("kind")!, _ => true));
        }
        catch (ApiException error) when (error.Status == System.Net.HttpStatusCode.NotFound)
        {
            Terminal.Warning($"the parameters of binding {binding} are left out: {error.Message}");
            return [];
        }
    }
}
