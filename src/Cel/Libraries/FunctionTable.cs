using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Libraries;

/// <summary>Every function and strict operator, by name. The first overload that fits is the one called.</summary>
internal sealed class FunctionTable
{
    private readonly Dictionary<string, List<Overload>> _globals = new(StringComparer.Ordinal);
    private readonly Dictionary<string, List<Overload>> _members = new(StringComparer.Ordinal);

    public IEnumerable<string> Names(bool isMember) => (isMember ? _members : _globals).Keys;

    public IReadOnlyList<Overload> Find(string name, bool isMember) =>
        (isMember ? _members : _globals).GetValueOrDefault(name) ?? [];

    public void Global(string name, CelKind[] parameters, FunctionBody body, bool constantTime = false) =>
        Add(_globals, name, new Overload(parameters, body, constantTime));

    public void Member(string name, CelKind[] parameters, FunctionBody body, bool constantTime = false) =>
        Add(_members, name, new Overload(parameters, body, constantTime));

    /// <summary>Callable both as <c>f(x)</c> and as <c>x.f()</c>.</summary>
    public void Either(string name, CelKind[] parameters, FunctionBody body, bool constantTime = false)
    {
        Global(name, parameters, body, constantTime);
        Member(name, parameters, body, constantTime);
    }

    /// <summary>A method without arguments on one of a library's own types.</summary>
    public void Getter<T>(string name, CelKind kind, Func<T, CelValue> get)
        where T : class => Member(name, [kind], (a, _) => get(a[0].As<T>()));

    /// <summary>A conversion from string, and the test of whether it would succeed.</summary>
    public void Parsing(string name, string test, CelKind[] parameters, FunctionBody parse)
    {
        Global(name, parameters, parse);
        Global(test, parameters, (a, cost) => !parse(a, cost).IsError);
    }

    /// <summary>The methods by which Kubernetes orders its own types.</summary>
    public void Comparisons<T>(CelKind kind, Comparison<T> compare)
        where T : class
    {
        Member("compareTo", [kind, kind], (a, _) => Math.Sign(compare(a[0].As<T>(), a[1].As<T>())));
        Member("isLessThan", [kind, kind], (a, _) => compare(a[0].As<T>(), a[1].As<T>()) < 0);
        Member("isGreaterThan", [kind, kind], (a, _) => compare(a[0].As<T>(), a[1].As<T>()) > 0);
    }

    private static void Add(Dictionary<string, List<Overload>> functions, string name, Overload overload)
    {
        functions.TryAdd(name, []);
        functions[name].Add(overload);
    }
}
