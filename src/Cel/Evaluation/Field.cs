using System.Text;
using System.Text.Json;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Evaluation;

/// <summary>One step of a path: a name that was known at compile time.</summary>
internal sealed class Field(string name, bool isOptional, CelDialect dialect, Field? unescaped = null)
{
    private readonly byte[] _utf8 = Encoding.UTF8.GetBytes(name);

    public bool IsOptional => isOptional;

    /// <summary>Whether <c>has()</c> and <c>.?</c> find a field that is null.</summary>
    public bool FindsNull => dialect == CelDialect.Server;

    public CelValue Missing => Errors.NoSuchKey(unescaped?.Name ?? name);

    private string Name => name;

    /// <summary>Whether looking for it in what is no map finds nothing, instead of failing.</summary>
    public bool IsAbsentFrom(CelKind kind, bool isTested, bool followsOptional) =>
        dialect == CelDialect.Server
            ? kind != CelKind.List && (isOptional || isTested || followsOptional)
            : isOptional || isTested;

    public CelValue NotSelectable(in CelValue target) =>
        CelValue.Error($"no such key: {Errors.Excerpt(name)} (a value of type {target.TypeName} has no fields)");

    public bool TryGet(JsonElement json, CostMeter cost, out JsonElement value) =>
        JsonFields.TryGet(json, _utf8, cost, out value) || (unescaped?.TryGet(json, cost, out value) ?? false);

    public bool TryGet(CelMap map, CostMeter cost, out CelValue value) =>
        map.TryGetValue(name, cost, out value) || (unescaped?.TryGet(map, cost, out value) ?? false);
}
