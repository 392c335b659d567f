using System.Collections;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;

namespace DscRouter.Api.Validation;

/// <summary>
/// Reads the fields of one object with their defaults and bounds. A bad field is reported and read as its default,
/// so that checking can go on.
/// </summary>
internal readonly record struct ObjectCheck(Problems Problems, IMessage Owner, string Subject)
{
    /// <summary>Reports a sentence about the subject; <paramref name="predicate"/> starts with its verb.</summary>
    public void Fail(int field, string predicate, object? element = null) =>
        Problems.Add(new Place(Owner, field, element), $"{Subject} {predicate}");

    public void Warn(int field, string predicate) => Problems.Warnings.Add(Owner, field, $"{Subject} {predicate}");

    /// <summary>Reports that a field names something that does not exist.</summary>
    public void FailUnknown(int field, string name, IEnumerable<string> known, object? element = null) =>
        Fail(field, $"has {Key(field)} {name.Quoted()}, which does not exist.{Suggestion.For(name, known)}", element);

    /// <summary>Reports a field that something else refused, for a reason that can follow a colon.</summary>
    public void FailBecause(int field, string reason, object? element = null) =>
        Fail(field, $"has an error in {Key(field)}: {reason}", element);

    public void AtMost(int field, int entries)
    {
        if (Value(field) is ICollection { Count: var count } && count > entries)
        {
            Fail(field, $"has {count} entries in {Key(field)}; the limit is {entries}.");
        }
    }

    public bool Require(int field, string what = "a value")
    {
        var isSet = Value(field) is not (null or "" or 0u);
        if (!isSet)
        {
            Fail(field, $"needs {what} for {Key(field)}.");
        }

        return isSet;
    }

    public int Number(int field, int minimum, int maximum, int byDefault)
    {
        var descriptor = Owner.Descriptor.FindFieldByNumber(field);
        var value = (uint)Value(field)!;
        if (descriptor.HasPresence ? !descriptor.Accessor.HasValue(Owner) : value == 0)
        {
            return byDefault;
        }

        if (value < minimum || value > maximum)
        {
            Fail(field, $"has {Key(field)} {value}; it must be from {minimum} to {maximum}.");
            return byDefault;
        }

        return (int)value;
    }

    /// <summary>Reads a duration. The bounds are written as in a configuration file.</summary>
    public TimeSpan Time(int field, string minimum, string maximum, TimeSpan byDefault)
    {
        if (Value(field) is not Duration duration)
        {
            return byDefault;
        }

        if (IsShorter(duration, DurationText.Parse(minimum)) || IsShorter(DurationText.Parse(maximum), duration))
        {
            Fail(field, $"has {Key(field)} {DurationText.Format(duration)}; it must be from {minimum} to {maximum}.");
            return byDefault;
        }

        return TimeSpan.FromSeconds(duration.Seconds) + TimeSpan.FromTicks(duration.Nanos / TimeSpan.NanosecondsPerTick);

        static bool IsShorter(Duration one, Duration other) => (one.Seconds, one.Nanos).CompareTo((other.Seconds, other.Nanos)) < 0;
    }

    /// <summary>The object that a field names, or null if the field is empty or names nothing.</summary>
    public T? Reference<T>(int field, IReadOnlyDictionary<string, T> known)
        where T : class?
    {
        var name = (string)Value(field)!;
        if (name.Length == 0)
        {
            return null;
        }

        if (!known.TryGetValue(name, out var found))
        {
            FailUnknown(field, name, known.Keys);
        }

        return found;
    }

    /// <summary>The field's key in a configuration file.</summary>
    public string Key(int field) => Owner.Descriptor.FindFieldByNumber(field).Name;

    private object? Value(int field) => Owner.Descriptor.FindFieldByNumber(field).Accessor.GetValue(Owner);
}
