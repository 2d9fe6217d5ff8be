using PolicyGate.Cel.Syntax;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Checking;

/// <summary>
/// What is known of a value before there is one. A type that would grow too large is <see cref="Dyn"/>.
/// </summary>
internal sealed record CelType
{
    public static readonly CelType Dyn = new(CelKind.Any);

    /// <summary>The type of an empty list's elements. It fits every other, and adds nothing to it.</summary>
    public static readonly CelType Nothing = new(CelKind.Error);

    public static readonly CelType Bool = new(CelKind.Bool);
    public static readonly CelType Int = new(CelKind.Int);
    public static readonly CelType String = new(CelKind.String);
    public static readonly CelType AnyOptional = OptionalOf(Dyn);

    private CelType(CelKind kind) => Kind = kind;

    /// <summary>An object is a map with <see cref="Fields"/>. A union has the kind of <see cref="Dyn"/>.</summary>
    public CelKind Kind { get; }

    /// <summary>A map's keys.</summary>
    public CelType? Key { get; private init; }

    /// <summary>A list's elements, a map's values, an optional's content, or the type that a type stands for.</summary>
    public CelType? Item { get; private init; }

    public CelFields? Fields { get; private init; }

    /// <summary>In a signature, the letter that stands for the same type throughout.</summary>
    public char Parameter { get; private init; }

    /// <summary>What <c>orValue</c> puts in place of an absent value, if that is of another type.</summary>
    public Expression? Fallback { get; init; }

    /// <summary>The alternatives of a union, or else this type alone.</summary>
    public CelType[] Members => Alternatives ?? [this];

    public bool IsUnion => Alternatives is not null;

    public bool IsDyn => Kind == CelKind.Any && !IsUnion;

    public bool IsNothing => Kind == CelKind.Error;

    private CelType[]? Alternatives { get; init; }

    private int Size { get; init; } = 1;

    public static CelType Of(CelKind kind, CelType? item = null, CelType? key = null) =>
        Bounded(
            new(kind)
            {
                Item = item,
                Key = key,
                Size = 1 + (item?.Size ?? 0) + (key?.Size ?? 0),
            }
        );

    public static CelType ListOf(CelType item) => Of(CelKind.List, item);

    public static CelType MapOf(CelType key, CelType value) => Of(CelKind.Map, value, key);

    public static CelType OptionalOf(CelType content) => Of(CelKind.Optional, content);

    public static CelType ObjectOf(CelFields fields) => MapOf(String, Dyn) with { Fields = fields };

    public static CelType ObjectOf(string name, Dictionary<string, CelType> fields) =>
        ObjectOf(new(name, fields.Keys, field => fields.GetValueOrDefault(field)));

    public static CelType ParameterOf(char letter) => Dyn with { Parameter = letter };

    /// <summary>A value of any of these types. Lists become one list, and so do maps and optionals.</summary>
    public static CelType Union(params IEnumerable<CelType> types)
    {
        List<CelType> members = [];
        foreach (var type in types)
        {
            foreach (var member in type.Members)
            {
                if (member.IsDyn || members.Count > CelLimits.TypeSize)
                    return Dyn;
                Add(members, member);
            }
        }

        // Any value may be null, and an empty map is what an absent object is replaced by.
        if (members.Count > 1)
            members.RemoveAll(member => member.Kind == CelKind.Null);
        if (members.Exists(member => member.Fields is not null))
            members.RemoveAll(member => member.Key is { IsNothing: true });
        if (members.Count < 2)
            return members.Count == 0 ? Nothing : members[0];

        var size = 0;
        foreach (var member in members)
            size += member.Size;
        return Bounded(Dyn with { Alternatives = [.. members], Size = size });
    }

    public bool Has(CelKind kind) => Array.Exists(Members, member => member.Kind == kind);

    public override string ToString() =>
        this switch
        {
            { IsUnion: true } => string.Join(" or ", Members.Select(member => member.ToString()).Distinct().Take(4)),
            { Fields: { } fields } => fields.Name,
            { Parameter: not '\0' } => Parameter.ToString(),
            { Kind: CelKind.Map } => $"map({Key}, {Item})",
            { Kind: CelKind.List } => $"list({Item})",
            { Kind: CelKind.Optional } => $"optional({Item})",
            { Kind: CelKind.Type } => $"type({Item})",
            { IsNothing: true } => "dyn",
            _ => NameOf(Kind),
        };

    /// <summary>Shorter than the name that an expression uses.</summary>
    public static string NameOf(CelKind kind) =>
        kind switch
        {
            CelKind.Any => "dyn",
            > CelKind.Optional => kind.ToString(),
            _ => kind.ToString().ToLowerInvariant(),
        };

    private static CelType Bounded(CelType type) => type.Size > CelLimits.TypeSize ? Dyn : type;

    private static void Add(List<CelType> members, CelType added)
    {
        var index = members.FindIndex(held => held.Kind == added.Kind && ReferenceEquals(held.Fields, added.Fields));
        if (index < 0)
        {
            if (!added.IsNothing)
                members.Add(added);
            return;
        }

        var held = members[index];
        var merged =
            held.Item is null || held.Fields is not null
                ? held
                : Of(held.Kind, Union(held.Item, added.Item!), held.Key is null ? null : Union(held.Key, added.Key!));
        members[index] = merged with { Fallback = held.Fallback ?? added.Fallback };
    }
}

/// <summary>
/// The fields of an object. Their types are made when asked for, so a schema may be large or recursive.
/// </summary>
/// <param name="Name">What messages call the object.</param>
/// <param name="Names">The fields that it is known to have.</param>
/// <param name="Find">Null for a field that it cannot have.</param>
internal sealed record CelFields(string Name, IEnumerable<string> Names, Func<string, CelType?> Find);
