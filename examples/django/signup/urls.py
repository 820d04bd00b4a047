from django.conf import settings
from django.contrib.auth.forms import UserCreationForm
from django.urls import path, reverse_lazy
from django.utils.decorators import method_decorator
from django.views.decorators.debug import sensitive_post_parameters
from django.views.generic import CreateView, TemplateView


class SignUpForm(UserCreationForm):
    class Meta(UserCreationForm.Meta):
        fields = ("username", "first_name", "last_name", "email")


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
