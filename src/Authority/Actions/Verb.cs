namespace PolicyGate.Authority.Actions;

/// <summary>The registry of actions.</summary>
internal sealed class Verb
{
    public static readonly Verb Create = new("deploy:create", "create");
    public static readonly Verb Update = new("deploy:update", "change");
    public static readonly Verb Scale = new("deploy:scale", "scale up");
    public static readonly Verb Deploy = new("deploy:to_env", "deploy", parts: [Create, Update, Scale]);
    public static readonly Verb Debug = new("access:debug", "debug");
    public static readonly Verb Delete = new("deploy:delete", "delete or scale down", optIn: true);
    public static readonly Verb Exec = new("access:exec", "connect to", optIn: true, requires: ["purpose"]);
    public static readonly Verb Waive = new("policy:waive", "waive rules for", requires: ["rules", "purpose"]);

    public static readonly ImmutableArray<Verb> All = [Deploy, Create, Update, Scale, Delete, Debug, Exec, Waive];

    private Verb(string name, string phrase, bool optIn = false, Verb[]? parts = null, string[]? requires = null)
    {
        (Name, Phrase, IsOptIn) = (name, phrase, optIn);
        Parts = [.. parts ?? [this]];
        RequiredBinds = [.. requires ?? []];
    }

    public static IEnumerable<string> Names => All.Select(verb => verb.Name);

    public string Name { get; }

    /// <summary>Completes "may … this resource".</summary>
    public string Phrase { get; }

    /// <summary>Gated only where the policy lists it.</summary>
    public bool IsOptIn { get; }

    /// <summary>The actions that a request can ask for and that this one allows.</summary>
    public ImmutableArray<Verb> Parts { get; }

    public ImmutableArray<string> RequiredBinds { get; }

    public static Verb? Find(string? name) => All.FirstOrDefault(verb => verb.Name == name);

    public bool Covers(Verb other) => this == other || Parts.Contains(other);

    public override string ToString() => Name;
}
