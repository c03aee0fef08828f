// Package operation declares the permission that each operation needs, once. The use case, the API's route,
// the console's pages and menus, and the table of routes in the manual all take it from here.
//
// An operation that changes nothing needs one of the domain.PermitRead permissions, which an auditor has.
// Whatever the permission is, storage.View decides whose rows the person sees.
package operation
