using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Checking;

/// <summary>Fits the types of arguments to one signature, and learns what its letters stand for.</summary>
internal sealed class OverloadMatch(CelDialect dialect)
{
    private readonly CelType?[] _letters = new CelType?['E' - 'A' + 1];

    /// <summary>What a call gives, or null if no overload takes its arguments.</summary>
    public static CelType? Resolve(Signature[] overloads, CelType[] arguments, CelDialect dialect)
    {
        CelType? result = null;
        foreach (var overload in overloads)
        {
            if (new OverloadMatch(dialect).Apply(overload, arguments) is not { } given)
                continue;
            if (result is null)
                result = given;
            else if (dialect == CelDialect.Rules && !Array.Exists(arguments, argument => argument.IsDyn))
                result = CelType.Union(result, given);
            else if (result.IsUnion || !TypeRelations.AreSame(result, given, nothingFits: false))
                result = CelType.Dyn;
        }

        return result;
    }

    public static bool Fits(CelType parameter, CelType argument, CelDialect dialect) =>
        new OverloadMatch(dialect).Fits(parameter, argument);

    private CelType? Apply(Signature overload, CelType[] arguments)
    {
        if (overload.Parameters.Length != arguments.Length || (overload.IsOurs && dialect == CelDialect.Server))
            return null;
        for (var i = 0; i < arguments.Length; i++)
        {
            if (!Fits(overload.Parameters[i], arguments[i]))
                return null;
        }

        return Substitute(overload.Result);
    }

    private bool Fits(CelType parameter, CelType argument)
    {
        if (parameter.Parameter != '\0')
            return Bind(parameter.Parameter, argument);
        if (parameter.IsDyn || argument.IsNothing)
            return true;

        // The API server learns nothing from a dyn, so that dyn.orValue(true) is a bool.
        if (argument.IsDyn)
            return dialect == CelDialect.Server || PartsFit(parameter, argument, argument);
        if (dialect == CelDialect.Server && (argument.Kind == CelKind.Null || argument.Fields is not null))
            return argument.Fields is null && TypeRelations.IsNullable(parameter);

        var fits = false;
        foreach (var member in argument.Members)
            fits |= member.Kind == parameter.Kind && PartsFit(parameter, member.Key, member.Item);
        return fits;
    }

    private bool PartsFit(CelType parameter, CelType? key, CelType? item) =>
        (parameter.Key is null || Fits(parameter.Key, key!)) && (parameter.Item is null || Fits(parameter.Item, item!));

    private bool Bind(char letter, CelType argument)
    {
        ref var bound = ref _letters[letter - 'A'];
        if (bound is not null && dialect == CelDialect.Rules && letter == 'E')
            return TypeRelations.MayEqual(bound, argument);

        bound =
            bound is null ? argument
            : dialect == CelDialect.Server ? TypeRelations.Unify(bound, argument)
            : CelType.Union(bound, argument);
        return bound is not null;
    }

    private CelType Substitute(CelType type) =>
        type.Parameter != '\0' ? _letters[type.Parameter - 'A'] ?? CelType.Nothing
        : type.Item is null ? type
        : CelType.Of(type.Kind, Substitute(type.Item), type.Key is null ? null : Substitute(type.Key));
}
