using System.Buffers;
using PolicyGate.Cel.Values;

namespace PolicyGate.Cel.Libraries.Patterns;

/// <summary>
/// Runs a pattern over one text, following all its paths at once. Each instruction is visited at most once for each
/// code point, and every visit is charged. RegexOptions.NonBacktracking gives no such bound: building its states for
/// <c>((a?b?){30}){30}c</c> takes minutes, whatever the timeout.
/// </summary>
internal ref struct Matcher : IDisposable
{
    private const int StepsPerUnit = 32;

    private readonly Instruction[] _code;
    private readonly ReadOnlySpan<char> _text;
    private readonly CostMeter _cost;
    private readonly int[] _scratch;

    /// <summary>For each instruction, the last round in which a path reached it.</summary>
    private readonly Span<int> _reachedIn;
    private readonly Span<int> _pending;

    /// <summary>Pairs of an instruction and the offset where its match began, most preferred first.</summary>
    private Span<int> _paths;
    private Span<int> _nextPaths;
    private int _nextLength;
    private int _round;
    private int _steps;

    public Matcher(Instruction[] code, ReadOnlySpan<char> text, CostMeter cost)
    {
        var states = code.Length + 1;
        _code = code;
        _text = text;
        _cost = cost;
        _scratch = ArrayPool<int>.Shared.Rent(6 * states);
        _reachedIn = _scratch.AsSpan(0, states);
        _pending = _scratch.AsSpan(states, states);
        _paths = _scratch.AsSpan(2 * states, 2 * states);
        _nextPaths = _scratch.AsSpan(4 * states, 2 * states);
        _reachedIn.Clear();
        _steps = states / 8;
    }

    public readonly void Dispose() => ArrayPool<int>.Shared.Return(_scratch);

    /// <summary>
    /// The leftmost match from an offset on, and of those the preferred one, or else the one that ends first. The
    /// answer means nothing once the meter is exceeded.
    /// </summary>
    public (int Start, int End)? Find(int from, bool stopsEarly)
    {
        (int Start, int End)? found = null;
        var isAnchored = _code is [{ Operation: Operation.TextStart }, ..];
        (_nextLength, _round) = (0, _round + 1);
        for (var offset = from; offset <= _text.Length && ChargeSteps();)
        {
            if (found is null && (offset == 0 || !isAnchored))
                Follow(0, offset, offset);
            else if (_nextLength == 0)
                break;

            var paths = _nextPaths;
            var length = _nextLength;
            _nextPaths = _paths;
            _paths = paths;
            (_nextLength, _round) = (0, _round + 1);

            var codePoint = offset < _text.Length ? CodePoints.At(_text, offset) : -1;
            var next = offset + (codePoint > char.MaxValue ? 2 : 1);
            for (var i = 0; i < length; i += 2)
            {
                var (state, start) = (paths[i], paths[i + 1]);
                if (state == _code.Length)
                {
                    // The paths after this one are less preferred. Those before it may still match.
                    found = (start, offset);
                    _nextLength = stopsEarly ? 0 : _nextLength;
                    break;
                }

                if (_code[state].Set!.Contains(codePoint))
                    Follow(state + 1, start, next);
            }

            offset = next;
        }

        return found;
    }

    private bool ChargeSteps()
    {
        (var units, _steps) = Math.DivRem(_steps, StepsPerUnit);
        return _cost.Charge(units);
    }

    /// <summary>Adds the paths that lead from a state, without consuming, to one that consumes or matches.</summary>
    private void Follow(int state, int start, int offset)
    {
        for (var pending = 0; ; state = _pending[--pending])
        {
            while (_reachedIn[state] != _round)
            {
                _reachedIn[state] = _round;
                _steps++;
                if (state == _code.Length || _code[state].Operation == Operation.Consume)
                {
                    _nextPaths[_nextLength++] = state;
                    _nextPaths[_nextLength++] = start;
                    break;
                }

                var instruction = _code[state];
                if (instruction.Operation == Operation.Fork)
                    _pending[pending++] = state + instruction.Second;
                else if (!Holds(instruction.Operation, offset))
                    break;
                state += instruction.First;
            }

            if (pending == 0)
                return;
        }
    }

    private readonly bool Holds(Operation condition, int offset) =>
        condition switch
        {
            Operation.TextStart => offset == 0,
            Operation.TextEnd => offset == _text.Length,
            Operation.LineStart => offset == 0 || _text[offset - 1] == '\n',
            Operation.LineEnd => offset == _text.Length || _text[offset] == '\n',
            Operation.WordBoundary => IsWordAt(offset - 1) != IsWordAt(offset),
            Operation.NoWordBoundary => IsWordAt(offset - 1) == IsWordAt(offset),
            _ => true,
        };

    private readonly bool IsWordAt(int offset) =>
        offset >= 0 && offset < _text.Length && NamedClasses.IsWordCharacter(_text[offset]);
}
