using PolicyGate.EndToEnd.Tests.Harness;

namespace PolicyGate.EndToEnd.Tests.Repositories;

/// <summary>A repository in a temporary folder, checked against the baseline Pod Security rules.</summary>
public abstract class RepositoryTest : IDisposable
{
    /// <summary>
    /// The line of <c>privileged</c> in a <see cref="Workload"/>, and of the template in a <see cref="Chart"/>.
    /// </summary>
    protected const int PrivilegedLine = 12;

    private readonly Scratch _home = new();

    protected RepositoryTest()
    {
        Assert.SkipUnless(Programs.Have("helm", "kubectl", "git"), "These tests need helm, kubectl and git.");
        Files.Variables["PATH"] = Programs.PathWithTools;
        foreach (var name in new[] { "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "TMPDIR" })
            Files.Variables[name] = Directory.CreateDirectory(_home[name]).FullName;
    }

    private protected Scratch Files { get; } = new();

    /// <summary>A folder that is no part of the repository.</summary>
    private protected Scratch Elsewhere => _home;

    public void Dispose()
    {
        Files.Dispose();
        _home.Dispose();
        GC.SuppressFinalize(this);
    }

    protected static string Workload(
        string name,
        string privileged = "true",
        string metadata = "",
        string kind = "Deployment"
    ) =>
        $$"""
            apiVersion: {{(kind == "Job" ? "batch" : "apps")}}/v1
            kind: {{kind}}
            metadata:
              name: {{name}}
              {{metadata}}
            spec:
              template:
                spec:
                  containers:
                    - name: app
                      securityContext:
                        privileged: {{privileged}}
                      image: registry.example/web:1

            """;

    /// <summary>A strategic merge patch whose <c>privileged</c> is on line 9.</summary>
    protected static string Patch(string name, string privileged = "true") =>
        $$"""
            apiVersion: apps/v1
            kind: Deployment
            metadata: {name: {{name}}}
            spec:
              template:
                spec:
                  containers:
                    - name: app
                      securityContext: {privileged: {{privileged}}}

            """;

    protected static string Resource(string apiVersion, string kind, string name, string space, string spec) =>
        $"apiVersion: {apiVersion}\nkind: {kind}\nmetadata: {{name: {name}, namespace: {space}}}\nspec:\n{Indented(spec, 2)}\n";

    protected static string Flux(
        string name,
        string spec,
        string source = "{kind: GitRepository, name: flux-system}"
    ) =>
        Resource(
            "kustomize.toolkit.fluxcd.io/v1",
            "Kustomization",
            name,
            "flux-system",
            $"sourceRef: {source}\n{spec}"
        );

    protected static string Release(string name, string spec) =>
        Resource("helm.toolkit.fluxcd.io/v2", "HelmRelease", name, "shop", spec);

    protected static string Application(string name, string spec) =>
        Resource(
            "argoproj.io/v1alpha1",
            "Application",
            name,
            "argocd",
            $"destination: {{name: in-cluster, namespace: shop}}\n{spec}"
        );

    protected static string Indented(string text, int by) =>
        string.Join('\n', text.TrimEnd().Split('\n').Select(line => new string(' ', by) + line));

    protected void Write(string name, string text) => Files.Write(name, text);

    /// <summary>A chart of one Deployment, named after the release, that is privileged if its values say so.</summary>
    protected void Chart(string folder, string more = "", string values = "privileged: false\n")
    {
        Write($"{folder}/Chart.yaml", $"apiVersion: v2\nname: {Path.GetFileName(folder)}\nversion: 1.0.0\n{more}");
        Write($"{folder}/values.yaml", values);
        Write(
            $"{folder}/templates/web.yaml",
            Workload("{{ .Release.Name }}-{{ .Chart.Name }}", "{{ .Values.privileged }}")
        );
    }

    protected void Link(string name, string target)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Files[name])!);
        File.CreateSymbolicLink(Files[name], target);
    }

    protected async Task Run(string program, string words) =>
        (await Files.Shell.Run(Programs.Find(program)!, Shell.Words(words))).Succeeds();

    private protected async Task<Checked> Check(string words, int exit, string policy = "builtin:pod-security/baseline")
    {
        var outcome = (await Files.Run($"check {words} --policy {policy} -o json")).Exits(exit);
        Assert.True(outcome.Output != "", outcome.Error);
        Assert.Empty(Directory.GetDirectories(Files.Variables["TMPDIR"], "policygate-*"));
        return new(outcome);
    }
}
