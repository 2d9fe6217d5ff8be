using PolicyGate.Formats.Parsing;
using PolicyGate.Formats.Text;
using PolicyGate.Manifests;
using PolicyGate.Manifests.Walking;
using static PolicyGate.GitHubAction.Inputs.Arguments;

namespace PolicyGate.GitHubAction.Inputs;

/// <summary>Where the policy and the config come from: the checkout, or with <c>policy-ref</c> that commit alone.</summary>
internal sealed class PolicySource(ActionInputs inputs, GitTree? trusted)
{
    public IEnumerable<string> Policy => Option("policy", inputs.Policy.SelectMany(Matches));

    public IEnumerable<string> Config
    {
        get
        {
            if (trusted is null)
                return Option("config", inputs.Config);
            if (TrustedConfig(trusted) is not { } file)
            {
                return inputs.Policy.Length > 0
                    ? ["--no-config"]
                    : throw ActionInputs.Problem(
                        "policy",
                        $"is required, since there is no {RepositoryRoot.ConfigFile}{AtRef}"
                    );
            }

            if (inputs.Policy.Length == 0 && trusted.HasSubmodules)
            {
                foreach (var path in PolicyOf(file).Where(path => !BuiltInPolicies.IsMeant(path)))
                    RefuseSubmodule("config", path, trusted.SubmoduleAt(Path.Combine(trusted.Root, path)));
            }

            return [.. Option("config", file), .. Option("policy-root", trusted.Root)];
        }
    }

    private string AtRef => $" at policy-ref {inputs.PolicyRef}";

    private static IEnumerable<string> PolicyOf(string config) =>
        from document in ManifestReader.Documents(config, InputFiles.Read(config))
        let policy = document.Root.ToElement().At("policy")
        from path in policy.Items().Prepend(policy).Select(item => item.Text()).OfType<string>()
        select path.Replace('\\', '/');

    /// <summary>Its folder is empty in the commit, so its rules and revocations would be left out without a word.</summary>
    private static void RefuseSubmodule(string input, string path, string? module)
    {
        if (module is not null)
        {
            throw ActionInputs.Problem(
                input,
                $"{Prose.Quote(path)} reaches the submodule {module}, which policy-ref cannot read"
            );
        }
    }

    private string? TrustedConfig(GitTree tree) =>
        inputs.Config is { } named
            ? tree.PathOf(named) is var path && tree.Holds(path) && File.Exists(path)
                ? path
                : throw ActionInputs.Problem("config", $"{Prose.Quote(named)} is no file{AtRef}")
            : Path.Combine(tree.Root, RepositoryRoot.ConfigFile) is var usual && Path.Exists(usual)
                ? usual
                : null;

    private IEnumerable<string> Matches(string pattern)
    {
        if (BuiltInPolicies.IsMeant(pattern))
            return [pattern];
        if (trusted is null)
            return Paths("policy", pattern, Glob.Match(pattern));
        RefuseSubmodule("policy", pattern, trusted.SubmoduleIn(pattern));
        return Paths("policy", pattern, trusted.Match(pattern), AtRef);
    }
}
