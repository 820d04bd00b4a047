from django.conf import settings
from django.contrib.auth.forms import UserCreationForm
from django.urls import path, reverse_lazy
from django.utils.decorators import method_decorator
from django.views.decorators.debug import sensitive_post_parameters
from django.views.generic import CreateView, TemplateView


class SignUpForm(UserCreationForm):
    class Meta(UserCreationForm.Meta):
        fields = ("username", "first_name", "last_name", "email")

    def add_error(self, field, error):
        """Django puts the validators' refusals on the confirmation. Move them to the password."""
        is_about_confirmation = getattr(error, "code", None) in ("required", "password_mismatch")
        if field == "password2" and not is_about_confirmation:
            field = "password1"
        super().add_error(field, error)
        if field == "password1":  # So that a phone shows the refusal, and not the form's top.
            self.fields["username"].widget.attrs.pop("autofocus", None)
            self.fields["password1"].widget.attrs["autofocus"] = True


@method_decorator(sensitive_post_parameters(), name="dispatch")
class SignUp(CreateView):
    form_class = SignUpForm
    template_name = "signup.html"
    success_url = reverse_lazy("welcome")
    extra_context = {"policy": settings.PASSWORD_POLICY, "site": settings.SITE_NAME}  # noqa: RUF012


urlpatterns = [
    path("", SignUp.as_view()),
    path("welcome/", TemplateView.as_view(template_name="signup.html"), name="welcome"),
]
