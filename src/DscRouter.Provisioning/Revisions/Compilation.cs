using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Objects;
using DscRouter.Routing;
using DscRouter.Routing.Explaining;
using Google.Rpc;

namespace DscRouter.Provisioning.Revisions;

/// <summary>A whole configuration, checked and compiled, with its route tests run.</summary>
internal sealed class Compilation
{
    /// <param name="previous">A snapshot whose unchanged parts can be used again.</param>
    public Compilation(Configuration model, RoutingSnapshot? previous = null)
    {
        Model = model;
        Routing = RoutingSnapshot.Compile(model.Diameter, Problems, previous);
        if (Routing is not null)
        {
            RouteTests.Run(Routing, model.Tests, Problems);
        }
    }

    public Configuration Model { get; }

    public Problems Problems { get; } = new();

    /// <summary>Also there when only route tests fail, so that they can be explained.</summary>
    public RoutingSnapshot? Routing { get; }

    public bool IsValid => Problems.Count == 0;

    public IReadOnlyList<Finding> Errors => field ??= Findings.Of(Problems, Model);

    public IReadOnlyList<Finding> Warnings => field ??= Findings.Of(Problems.Warnings, Model);

    /// <summary>Throws unless the edit is free of errors that its model did not have before.</summary>
    public void RequireNoNewErrors(Edit edit, IReadOnlyList<Finding> known)
    {
        var knownPaths = known.Select(error => error.Path).ToHashSet();
        var errors = Errors.Where(error => !knownPaths.Contains(error.Path)).ToList();
        if (errors.Count == 0)
        {
            return;
        }

        // A file that has vanished, say, is no user of what is being deleted.
        var name = ObjectKeys.Unescape(edit.Path.Split('/')[^1]).Quoted();
        var users = errors.Where(error => error.Message.Contains(name, StringComparison.OrdinalIgnoreCase)).Select(error => error.Path)
            .ToList();
        var some = $"{string.Join(", ", users.Take(10).Select(user => user.Printable()))}{(users.Count > 10 ? " and more" : "")}";
        throw !edit.IsRemoval ? RefusalException.Of(Code.InvalidArgument, "the configuration would be invalid", errors)
            : users.Count == 0 ? RefusalException.Of(Code.FailedPrecondition, $"{edit.Path.Quoted()} cannot be deleted", errors)
            : new RefusalException(
                Code.FailedPrecondition, $"{edit.Path.Quoted()} is in use by {some}. Change or delete those first.", errors);
    }
}
